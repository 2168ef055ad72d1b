"""The mean dynamics, which leave out the noise of learning. They have three solvers.

Where one strategy describes an agent, the `continuity_equation` moves cells along their
`characteristics`, which can have a `closed_form`. Otherwise the `particle_method` moves a
`particle_system`, placed by `quadrature`. Under selection without learning, the `replicator`
changes the weights of such particles. Particles are also used if nobody learns, or where they are
quicker; `solvers.solver_of` chooses.
"""

from partner_dynamics.methods.mean import continuity_equation, particle_method, replicator

solve_by_characteristics = continuity_equation.solve
solve_by_particles = particle_method.solve
solve_replicator = replicator.solve
