"""N agents, one episode at a time. Begin with `simulation`, which runs the replicates.

`population` holds the arrays for the `kernels/`, with each agent in its `places` and newcomers in a
`nursery`. `diagnosis` finds a learner's faulty line.
"""

from partner_dynamics.methods.agents.simulation import Replicate as Replicate
