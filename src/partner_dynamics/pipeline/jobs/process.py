"""The life of a job's process."""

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
    os.environ["RAYON_NUM_THREADS"] = "1"  # Typst's; Snakemake itself limits OpenMP and BLAS
    gc.disable()  # importing makes many objects and no garbage


def carry_out(job_spec: str) -> int:
    """Gives the exit status."""
    started = time.monotonic()
    try:
        from partner_dynamics.planning.job_specs import accept, check_starts

        with contextlib.chdir(
            os.path.dirname(job_spec)
        ):  # matplotlib reads a matplotlibrc here first
            run, arguments, header = accept(os.path.basename(job_spec))
        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()
        check_starts(header)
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
    """Every file is closed by now, and tearing down numba or pandas takes a while."""
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(status)
