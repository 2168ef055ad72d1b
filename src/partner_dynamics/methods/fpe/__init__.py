"""The `fokker_planck` equation over time, and its `stationary` densities."""

from partner_dynamics.methods.fpe.fokker_planck import solve as solve
