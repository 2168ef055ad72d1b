"""The cores that a call may use, and its progress bar."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from partner_dynamics.methods.trajectory import Progress


def own_cores() -> int:
    """A queue, or Snakemake, may grant fewer than the process can see."""
    names = "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS"
    granted = [int(value) for name in names if (value := os.environ.get(name, "")).isdigit()]
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min([seen or 1, *granted]))


@contextmanager
def progress_bar(label: str, shown: bool) -> Iterator[Progress]:
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}, about {remaining} left"
    with tqdm(
        total=1.0, desc=label, delay=2, leave=False, disable=not shown, bar_format=layout
    ) as bar:
        yield lambda share: bar.update(share - bar.n)
