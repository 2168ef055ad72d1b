# What the probes need not reach, by reason. An entry covers all that lies within it.
It only refuses a model, or names one:
  - methods/__init__.py why_unsupported
  - methods/__init__.py _unsupported
  - methods/__init__.py supported_methods
  - methods/model_warnings.py
  - methods/mean/particle_system.py missing_limit
  - methods/mean/particle_system.py first_payoffs
  - model/initial.py Histogram __str__
  - model/initial.py Strategies __str__
  - methods/applicability.py why_not_fpe
  - methods/applicability.py why_not_jump
  - methods/applicability.py why_not_mean
  - methods/step_size.py
  - learners/cross.py refusal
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
It estimates a cost, or refuses a model:
  - methods/solvers.py _paper_kernel_seconds
  - methods/solvers.py _general_kernel_seconds
  - methods/solvers.py _general_kernel_megabytes
  - methods/solvers.py _on_a_grid
  - methods/solvers.py _grid_megabytes
  - methods/solvers.py _grid_refusal
  - methods/solvers.py _too_many_episodes
  - methods/solvers.py particles
  - methods/solvers.py _particles_seconds
  - methods/solvers.py _replicator_seconds
  - methods/solvers.py _particles_megabytes
It measures results after they are stored:
  - methods/agents/simulation.py sample_play
  - methods/agents/kernels/arrays.py count_round
  - methods/agents/kernels/focal.py _count_episode
  - methods/agents/kernels/focal.py loop focal if setup.evolves
  - methods/agents/kernels/paired.py loop paired if not setup.evolves
  - methods/agents/population.py Population tally
  - methods/trajectory.py Series stack
  - methods/trajectory.py Simulation distribution
  - methods/trajectory.py Simulation pool
  - methods/trajectory.py by_group
  - methods/trajectory.py Solution distribution
  - model/distribution.py Distribution density
  - model/distribution.py Distribution of_sample
  - methods/trajectory.py records_shares
  - methods/trajectory.py shares_at if isinstance(first, Simulation)
  - model/policy_types.py quantities
  - episode/by_types/types.py Types of_sample
It serves Python's calls or the appendix, which store nothing:
  - methods/agents/simulation.py simulate
  - methods/agents/simulation.py Replicate __init__ if origin
  - methods/mean/closed_form.py
  - methods/agents/array_layout.py ArrayLayout _begin if is_new
  - methods/agents/newcomers.py NewcomerSupply __init__ if fitness is None
  - model/model_spec.py ModelSpec starting_at
  - model/states.py StateTable tells_strangers
  - model/model_spec.py ModelSpec with_shares
  - methods/fpe/open_population.py OpenPopulation transitions_and_payoffs
  - methods/mean/replicator.py Replicator transitions_and_payoffs
  - methods/fpe/fokker_planck.py moments_of_groups if moments
  - methods/fpe/stationary.py
  - episode/by_types/partner_distribution.py
  - episode/by_types/printed_moments.py
  - episode/by_types/moments.py Moments __init__ if types
  - episode/by_types/moments.py Moments spread
No model ends a pair through its table of states:
  - model/states.py explore if later is None
  - episode/pair_states.py _product after if ENDED in later
It only passes an error on:
  - methods/time_stepping.py HeldErrors
It tells of a learner's mistake:
  - methods/agents/kernels/updates.py _updater refresh if faults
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
  - learners/tracing/undefined.py
A test of its own resumes a checkpoint of version 0.2 through it:
  - methods/agents/population.py Population restore
  - model/states.py pair_states_in
It only declares a type:
  - methods/agents/simulation.py EarlierSegment
  - methods/mean/characteristics.py Flow strategies
  - methods/mean/characteristics.py Flow velocity
  - methods/finite_volumes.py Process
  - methods/trajectory.py Progress
