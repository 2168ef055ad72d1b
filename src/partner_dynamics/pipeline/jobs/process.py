"""Sets up a job's process, runs the job in it, and ends it."""

import contextlib
import gc
import os
import sys
import textwrap
import time
import traceback
from typing import NoReturn

from partner_dynamics.errors import PartnerDynamicsError, printed_warnings
from partner_dynamics.pipeline.jobs import log


def prepare() -> None:
    """Sets up the process, before any library loads."""
    os.environ |= {"MPLBACKEND": "agg", "MATPLOTLIBRC": os.devnull}
    os.environ["RAYON_NUM_THREADS"] = "1"  # for Typst; Snakemake itself limits OpenMP and BLAS
    gc.disable()  # importing makes many objects and no garbage


def run_job(job_spec: str) -> int:
    """Runs the job whose specification is at this path, and returns the exit status."""
    started = time.monotonic()
    try:
        from partner_dynamics.planning.job_specs import check_initial_files, load_job

        # Import away from the user's folder, where matplotlib would read any matplotlibrc.
        with contextlib.chdir(os.path.dirname(job_spec)):
            run, arguments, header = load_job(os.path.basename(job_spec))
        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()
        check_initial_files(header)
        os.chdir(header["root"])
        with printed_warnings():
            run(**arguments)
    except PartnerDynamicsError as error:
        print(textwrap.indent(str(error), "Error: "), file=sys.stderr)  # a line for each failure
    except KeyboardInterrupt:
        print("Interrupted. Finished results are kept.", file=sys.stderr)
    except Exception:
        traceback.print_exc()
    else:
        name = job_spec.rpartition("/jobs/")[2].removesuffix(".order")
        log.routine(f"{name}: done in {time.monotonic() - started:.1f} s")
        return 0
    return 1


def finish(status: int) -> NoReturn:
    """Exits without Python's clean-up, which is slow for numba and pandas. All files are closed."""
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(status)
