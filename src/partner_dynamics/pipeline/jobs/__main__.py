"""python -m partner_dynamics.pipeline.jobs ORDER"""

import contextlib
import gc
import os
import sys
import time

os.environ |= {"MPLBACKEND": "agg", "MATPLOTLIBRC": os.devnull}
os.environ["RAYON_NUM_THREADS"] = "1"  # Typst's; Snakemake itself limits OpenMP and BLAS


def main(order: str) -> None:
    gc.disable()  # importing makes many objects and no garbage
    from partner_dynamics.errors import PartnerDynamicsError
    from partner_dynamics.pipeline.orders import accept

    started = time.monotonic()
    try:
        with contextlib.chdir(os.path.dirname(order)):  # matplotlib reads a matplotlibrc here first
            run, arguments, root = accept(os.path.basename(order))
        gc.freeze()
        gc.enable()
        os.chdir(root)
        run(**arguments)
    except PartnerDynamicsError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. Finished results are kept.")
    name = order.rpartition("/jobs/")[2].removesuffix(".order")
    print(f"{name}: done in {time.monotonic() - started:.1f} s", flush=True)
    os._exit(0)  # every file is closed, and tearing down numba or pandas takes a while


main(*sys.argv[1:])
