# What the probes need not reach, by reason. An entry covers all that lies within it.
It only refuses a model, or names one:
  - methods/__init__.py _obstacle
  - methods/__init__.py _unserved
  - methods/swarm.py missing_limit
  - model/initial.py Histogram __str__
  - model/initial.py Initial __str__
  - model/initial.py Strategies __str__
  - model/learners/cross.py _refusal
  - model/model.py Group __str__
  - model/model.py ModelSpec check
  - model/model.py ModelSpec columns
  - model/model.py ModelSpec has_policies
  - model/model.py _abridged
  - model/partnerships.py EndlessPairs
It measures results after they are stored:
  - methods/agents.py sample_play
  - methods/kernels/arrays.py count_round
  - methods/kernels/focal.py loop focal if not setup.learns
  - methods/kernels/focal.py loop focal if setup.learns
  - methods/kernels/paired.py loop paired if not setup.learns
  - methods/kernels/population.py Population _chances if learns
  - methods/kernels/population.py Population tally
  - methods/trajectory.py Series stack
  - methods/trajectory.py Simulation distribution
  - methods/trajectory.py Simulation pool
  - methods/trajectory.py by_group
  - methods/trajectory.py Solution distribution
  - model/distribution.py Distribution density
  - model/distribution.py Distribution of_sample
  - model/encounters.py Encounters weights if shares is None
  - model/profiles.py quantities
  - model/types.py Types of_sample
It serves Python's calls or the appendix, which store nothing:
  - methods/agents.py simulate
  - methods/characteristics.py
  - methods/fpe.py solve if moments
  - methods/kernels/learning.py _teacher teach_block if backwards
  - methods/stationary.py
  - model/partners.py
  - model/printed_moments.py
  - model/update.py Moments __init__ if types
  - model/update.py Moments spread
It only passes an error on:
  - methods/refinement.py System integrate except
  - methods/refinement.py _first_cause
It compiles, which the probes do in every other run of theirs:
  - methods/kernels/compiling.py
A test of its own resumes a checkpoint of version 0.2 through it:
  - methods/kernels/population.py Population _pair_states
It only declares a type:
  - methods/mean.py Flow shift
  - methods/mean.py Flow velocity
  - methods/volumes.py Process
