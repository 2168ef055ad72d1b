# What the probes need not reach, by reason. An entry covers all that lies within it.
It only refuses a model, or names one:
  - methods/__init__.py _obstacle
  - model/initial.py Histogram __str__
  - model/initial.py Initial __str__
  - model/initial.py Strategies __str__
  - model/learners/cross.py _refusal
  - model/model.py ModelSpec columns
It measures results after they are stored:
  - methods/agents.py sample_play
  - methods/kernels/episodes.py _count
  - methods/kernels/episodes.py _focal focal if not c.learns
  - methods/kernels/episodes.py _paired paired if not c.learns
  - methods/kernels/population.py Population __init__ if learns
  - methods/kernels/population.py Population tally
  - methods/trajectory.py Simulation
  - methods/trajectory.py Solution distribution
  - model/distribution.py Distribution density
  - model/distribution.py Distribution of_sample
  - model/types.py Types of_sample
It serves Python's calls or the appendix, which store nothing:
  - methods/agents.py simulate
  - methods/characteristics.py
  - methods/kernels/episodes.py _teacher teach if backwards
  - methods/refinement.py refine report if progress
  - methods/stationary.py
  - model/partners.py
  - model/printed_moments.py
  - model/update.py Moments spread
It compiles, which the probes do in every other run of theirs:
  - methods/kernels/compiling.py
It only declares a type:
  - methods/volumes.py Process
