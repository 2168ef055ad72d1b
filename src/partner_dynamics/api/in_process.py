"""Running a model in this process: its cores, and its progress bar."""

import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from partner_dynamics import methods
from partner_dynamics.bar import Bar
from partner_dynamics.episode.by_types.printed_moments import PrintedMoments
from partner_dynamics.inputs import values
from partner_dynamics.inputs.storage_limits import check_size
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.methods.model_warnings import warn_of
from partner_dynamics.methods.trajectory import Progress, Trajectory
from partner_dynamics.model.model_spec import ModelSpec

if TYPE_CHECKING:
    from partner_dynamics.methods.agents.simulation import EarlierSegment

_CORES = values.Range(1, 4096, whole=True)


class RunInfo(NamedTuple):
    """How a result came about, besides its model and its times."""

    method: str
    root_seed: int = 0
    moments: str = "exact"
    segment: int = 0  # how often it was resumed
    elapsed: float = 0.0  # the time of those earlier segments
    equilibrium: int | None = None  # at which it started, in place of `initial`

    def as_header(self) -> dict[str, Any]:
        """The fields as a saved result has them. Its format calls a segment a leg."""
        return {"leg" if key == "segment" else key: value for key, value in self._asdict().items()}

    @classmethod
    def of_header(cls, header: Mapping[str, Any]) -> "RunInfo":
        known = {key: header[key] for key in cls._fields if key in header}
        return cls(**known, segment=header["leg"])


def evolve(
    model: ModelSpec,
    run: RunInfo,
    times: Iterable[float],
    seeds: int,
    progress: bool,
    cores: int | None,
    origin: "EarlierSegment | None" = None,
    by_shares: bool = True,
    has_initial: bool = True,
) -> Trajectory:
    """`by_shares` says whether the model's shares are the user's, so that each needs an agent."""
    at = values.under("times", values.times, times)
    cores = own_cores() if cores is None else values.under("cores", _CORES, cores)
    methods.check_method(run.method, model, at, by_shares and origin is None)
    warn_of(
        model,
        run.method,
        at,
        root_seed=run.root_seed,
        has_initial=has_initial,
        is_resumed=run.segment > 0,
    )
    check_size([Scenario(model, at, (run.method,), seeds)])
    with progress_bar(run.method, progress) as report, _notes(progress):
        if run.method == "agents":
            from partner_dynamics.methods.agents.simulation import simulate

            return simulate(model, at, seeds, run.root_seed, report, cores, origin)
        if run.moments == "printed":
            from partner_dynamics.methods.fpe.fokker_planck import solve

            return solve(model, at, report, PrintedMoments(model))
        return methods.solve(run.method, model, at, report)


def own_cores() -> int:
    """A queue, or Snakemake, may grant fewer than the process can see."""
    names = "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS"
    granted = [int(value) for name in names if (value := os.environ.get(name, "")).isdigit()]
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min([seen or 1, *granted]))


@contextmanager
def progress_bar(label: str, shown: bool) -> Iterator[Progress]:
    with closing(Bar(delay=2)) as bar:
        yield lambda share, refinement="": bar.show(share, label, refinement) if shown else None


@contextmanager
def _notes(shown: bool) -> Iterator[None]:
    """Prints that a kernel is being compiled, which no bar can measure."""
    log, handler = logging.getLogger("partner_dynamics"), logging.StreamHandler(sys.stderr)
    level = log.level
    if shown:
        log.addHandler(handler)
        log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
