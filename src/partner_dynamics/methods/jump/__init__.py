"""Learning without the diffusion approximation: a `master_equation`, or a `synchronous_map`."""

from partner_dynamics.methods.jump import master_equation, synchronous_map

solve_master_equation = master_equation.solve
solve_synchronous_map = synchronous_map.solve
