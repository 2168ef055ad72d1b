from partner_dynamics.methods.mean.continuity_equation import solve as solve
