"""python -m partner_dynamics.pipeline.queues status slurm|pbs|sge JOB
python -m partner_dynamics.pipeline.queues submit|cancel PROGRAM ARGUMENT...
"""

import sys

from partner_dynamics.pipeline.queues.cancellation import cancel
from partner_dynamics.pipeline.queues.status import status
from partner_dynamics.pipeline.queues.submission import submit

action, *words = sys.argv[1:]
try:
    if action == "status":
        print(status(*words))
    else:
        sys.exit(submit(*words) if action == "submit" else cancel(*words))
except KeyboardInterrupt:
    sys.exit(130)
