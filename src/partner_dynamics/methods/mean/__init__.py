"""The mean dynamics, without noise. Begin with `continuity_equation`, which picks a way.

Where one strategy describes an agent, cells follow their `characteristics`, which can have a
`closed_form`. Otherwise the `particle_method` moves a `particle_system`, placed by `quadrature`.
The `replicator` changes the weights of such particles, where strategies spread and nobody learns.
"""

from partner_dynamics.methods.mean.continuity_equation import solve as solve
