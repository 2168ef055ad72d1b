"""The `fokker_planck` equation over time, and its `stationary` densities.

Each group's mass moves by `drift_diffusion`. E[U] and Var[U] come from `episode/by_types/moments`.
"""

from partner_dynamics.methods.fpe.fokker_planck import solve as solve
