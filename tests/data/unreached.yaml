# What the probes need not reach, by reason. An entry covers all that lies within it.
It only refuses a model, or names one:
  - methods/__init__.py _obstacle
  - methods/__init__.py _unserved
  - methods/swarm.py missing_limit
  - model/initial.py Histogram __str__
  - model/initial.py Initial __str__
  - model/initial.py Strategies __str__
  - methods/conditions.py against_fpe
  - methods/conditions.py against_jump
  - methods/conditions.py against_mean
  - methods/step_size.py
  - model/learners/cross.py refusal
  - model/learners/formula.py Formula not_affine
  - model/learners/q.py refusal
  - model/learners/spec.py LearnerSpec __repr__
  - model/model.py Group __str__
  - model/model.py ModelSpec check
  - model/model.py ModelSpec columns
  - model/model.py ModelSpec has_policies
  - model/model.py _abridged
  - model/partnerships.py EndlessPairs
It measures results after they are stored:
  - methods/agents.py sample_play
  - methods/kernels/arrays.py count_round
  - methods/kernels/focal.py _count_episode
  - methods/kernels/focal.py loop focal if setup.learns
  - methods/kernels/paired.py loop paired if not setup.learns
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
  - methods/agents.py Replicate __init__ if origin
  - methods/characteristics.py
  - methods/continuation.py
  - methods/kernels/population.py _begin if is_new
  - methods/fpe.py solve if moments
  - methods/stationary.py
  - model/partners.py
  - model/printed_moments.py
  - model/update.py Moments __init__ if types
  - model/update.py Moments spread
It only passes an error on:
  - methods/refinement.py System integrate except
  - methods/refinement.py _first_cause
It tells of a learner's mistake:
  - methods/kernels/learning.py _teacher refresh if faults
  - methods/kernels/mistakes.py
  - model/learners/formula.py Formula first_fault
  - model/learning.py Learning _where
  - model/learning.py Learning check_finite
  - model/learning.py Learning mistake
It makes or stores a learner's formulas, whose hash is in the path of each result:
  - model/learners/learner.py
  - model/learners/replay.py
  - model/learners/spec.py LearnerSpec restored
  - model/learners/spec.py LearnerSpec saved
  - model/learners/spec.py _formula
  - model/learners/sources.py
  - model/learners/surroundings.py
  - model/learners/symbols.py
  - model/learners/values.py
  - model/learners/tracing.py
It compiles, which the probes do in every other run of theirs:
  - methods/kernels/compiling.py
A test of its own resumes a checkpoint of version 0.2 through it:
  - methods/kernels/population.py Population restore
  - model/states.py pair_states_in
It only declares a type:
  - methods/agents.py Origin
  - methods/flows.py Flow strategies
  - methods/flows.py Flow velocity
  - methods/volumes.py Process
