from partner_dynamics.methods.fpe.fokker_planck import solve as solve
