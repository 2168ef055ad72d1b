from partner_dynamics.methods.jump.master_equation import solve as solve
