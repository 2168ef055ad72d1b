"""N agents, one episode at a time. Begin with `simulation`, which runs the replicates.

`population` holds the arrays for the `kernels/`, with each agent in its `array_layout` and newcomers in a
`newcomers`. `diagnosis` finds a learner's faulty line.
"""

from partner_dynamics.methods.agents.simulation import Replicate as Replicate
