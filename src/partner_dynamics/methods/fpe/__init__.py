"""The `fokker_planck` equation over time, and its `stationary` densities.

Each group's mass moves by `drift_diffusion`, to which an `open_population` adds turnover. E[U] and
Var[U] come from `episode/by_types/moments.py`.
"""

from partner_dynamics.methods.fpe.fokker_planck import solve as solve
