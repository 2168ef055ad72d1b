"""python -m partner_dynamics.pipeline.jobs JOB_SPEC"""

import sys

from partner_dynamics.pipeline.jobs import process, server

(job_spec,) = sys.argv[1:]
server.hand_over(job_spec)
process.prepare()
process.finish(process.run_job(job_spec))
