from partner_dynamics.methods.agents.simulation import Replicate as Replicate
