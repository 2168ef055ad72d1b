# What the probes need not reach, by reason. An entry covers all that lies within it.
It only refuses a model, or names one:
  - methods/__init__.py obstacle
  - methods/__init__.py _unserved
  - methods/model_warnings.py
  - methods/mean/particle_system.py missing_limit
  - model/initial.py Histogram __str__
  - model/initial.py Initial __str__
  - model/initial.py Strategies __str__
  - methods/applicability.py against_fpe
  - methods/applicability.py against_jump
  - methods/applicability.py against_mean
  - methods/step_size.py
  - learners/cross.py refusal
  - learners/formula.py Formula not_affine
  - learners/q_learning.py refusal
  - learners/record.py LearnerRecord __repr__
  - model/model_spec.py Group __str__
  - model/model_spec.py ModelSpec check
  - model/model_spec.py ModelSpec columns
  - model/model_spec.py ModelSpec has_policies
  - model/model_spec.py _abridged
  - episode/by_particles/steady_state.py EndlessPairs
  - methods/convergence.py Convergence check_pace
  - methods/convergence.py Convergence failure
  - methods/mean/particle_method.py refine_particles if jumps
  - methods/convergence.py Convergence refinement report if self._progress
It measures results after they are stored:
  - methods/agents/simulation.py sample_play
  - methods/agents/kernels/arrays.py count_round
  - methods/agents/kernels/focal.py _count_episode
  - methods/agents/kernels/focal.py loop focal if setup.learns
  - methods/agents/kernels/paired.py loop paired if not setup.learns
  - methods/agents/population.py Population tally
  - methods/trajectory.py Series stack
  - methods/trajectory.py Simulation distribution
  - methods/trajectory.py Simulation pool
  - methods/trajectory.py by_group
  - methods/trajectory.py Solution distribution
  - model/distribution.py Distribution density
  - model/distribution.py Distribution of_sample
  - methods/trajectory.py has_own_shares
  - methods/trajectory.py shares_at if isinstance(first, Simulation)
  - model/policy_types.py quantities
  - episode/by_types/types.py Types of_sample
It serves Python's calls or the appendix, which store nothing:
  - methods/agents/simulation.py simulate
  - methods/agents/simulation.py Replicate __init__ if origin
  - methods/mean/closed_form.py
  - methods/agents/places.py Places _begin if is_new
  - model/model_spec.py ModelSpec starting_at
  - model/model_spec.py ModelSpec with_shares
  - methods/fpe/open_population.py OpenPopulation conditions
  - methods/mean/replicator.py Replicator conditions
  - methods/fpe/fokker_planck.py moments_of_groups if moments
  - methods/fpe/stationary.py
  - episode/by_types/partner_distribution.py
  - episode/by_types/printed_moments.py
  - episode/by_types/moments.py Moments __init__ if types
  - episode/by_types/moments.py Moments spread
It only passes an error on:
  - methods/time_stepping.py HeldErrors
It tells of a learner's mistake:
  - methods/agents/kernels/teaching.py _teacher refresh if faults
  - methods/agents/diagnosis.py
  - learners/formula.py Formula first_fault
  - learners/learning.py Learning _where
  - learners/learning.py Learning check_finite
  - learners/learning.py Learning mistake
It makes or stores a learner's formulas, whose hash is in the path of each result:
  - learners/interface.py
  - learners/tracing/equivalence.py
  - learners/record.py LearnerRecord restored
  - learners/record.py LearnerRecord saved
  - learners/record.py _formula
  - learners/tracing/source_text.py
  - learners/tracing/surroundings.py
  - learners/tracing/symbols.py
  - learners/tracing/containers.py
  - learners/tracing/tracer.py
A test of its own resumes a checkpoint of version 0.2 through it:
  - methods/agents/population.py Population restore
  - model/states.py pair_states_in
It only declares a type:
  - methods/agents/simulation.py EarlierLeg
  - methods/mean/characteristics.py Flow strategies
  - methods/mean/characteristics.py Flow velocity
  - methods/finite_volumes.py Process
  - methods/trajectory.py Progress
