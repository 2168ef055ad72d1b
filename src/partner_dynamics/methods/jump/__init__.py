"""Learning without the diffusion approximation: a `master_equation`, or a `synchronous_map`."""

from partner_dynamics.methods.jump.master_equation import solve as solve
