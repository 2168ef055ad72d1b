"""The agent-based simulation of N agents. Begin with `simulation`, which runs the replicates.

`population` holds the arrays that the `kernels/` work on, `array_layout` says where each agent lies
in them, and `newcomers` prepares the agents that enter under turnover. `diagnosis` finds the line
at which a learner failed.
"""

from partner_dynamics.methods.agents.simulation import Replicate as Replicate
