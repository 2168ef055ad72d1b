"""python -m partner_dynamics.pipeline.jobs ORDER"""

import sys

from partner_dynamics.pipeline.jobs import process, server

(order,) = sys.argv[1:]
server.hand_over(order)
process.prepare()
process.finish(process.carry_out(order))
