"""python -m partner_dynamics.pipeline.jobs PLAN JOB [TARGET]"""

import gc
import os
import sys
import time
from importlib import import_module

os.environ["MPLBACKEND"] = "agg"
os.environ["RAYON_NUM_THREADS"] = "1"  # Typst's; Snakemake itself limits OpenMP and BLAS


def main(plan: str, job: str, *targets: str) -> None:
    gc.disable()  # importing makes many objects and no garbage
    from partner_dynamics.errors import PartnerDynamicsError
    from partner_dynamics.pipeline.plan import Plan

    started = time.monotonic()
    try:
        module, loaded = import_module(f"{__package__}.{job}"), Plan.load(plan)
        gc.freeze()
        gc.enable()
        module.run(loaded, *targets)
    except PartnerDynamicsError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. Finished results are kept.")
    print(f"{' '.join([job, *targets])}: done in {time.monotonic() - started:.1f} s", flush=True)
    os._exit(0)  # every file is closed, and tearing down numba or pandas takes a while


main(*sys.argv[1:])
