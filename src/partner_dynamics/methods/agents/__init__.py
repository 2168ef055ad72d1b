"""N agents, one episode at a time. Begin with `simulation`, which runs the replicates.

`population` lays out the arrays for the `kernels/`, and `diagnosis` finds a learner's faulty line.
"""

from partner_dynamics.methods.agents.simulation import Replicate as Replicate
