"""Runs a model in this process, on the cores that it may use and with a progress bar."""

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
    """How a result was computed, apart from its model and its times."""

    method: str
    root_seed: int = 0
    moments: str = "exact"
    segment: int = 0  # how often it was resumed
    elapsed: float = 0.0  # the total model time of the earlier segments
    equilibrium: int | None = None  # the number of the one at which it started, if any

    def as_header(self) -> dict[str, Any]:
        """Returns the fields for a saved result's header, where `segment` is stored as `leg`."""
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
    """Checks the model against the method, issues its warnings, and computes its trajectory.

    `origin` is the earlier segment that a simulation continues. `by_shares` says that the model's
    shares are those that the user gave, so that each group needs at least one agent. `has_initial`
    says whether the user gave an `initial`.
    """
    at = values.under("times", values.times, times)
    cores = available_cores() if cores is None else values.under("cores", _CORES, cores)
    methods.check_method(run.method, model, at, by_shares and origin is None)
    warn_of(
        model,
        run.method,
        at,
        root_seed=run.root_seed,
        has_initial=has_initial,
        is_resumed=run.segment > 0,
        is_at_equilibrium=run.equilibrium is not None,
    )
    check_size([Scenario(model, at, (run.method,), seeds)])
    with progress_bar(run.method, progress) as report, _printed_log(progress):
        if run.method == "agents":
            from partner_dynamics.methods.agents.simulation import simulate

            return simulate(model, at, seeds, run.root_seed, report, cores, origin)
        if run.moments == "printed":
            from partner_dynamics.methods.fpe.fokker_planck import solve

            return solve(model, at, report, PrintedMoments(model))
        return methods.solve(run.method, model, at, report)


def available_cores() -> int:
    """Returns the number of cores to use. A queue or Snakemake may grant fewer than are visible."""
    names = "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS"
    granted = [int(value) for name in names if (value := os.environ.get(name, "")).isdigit()]
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min([visible or 1, *granted]))


@contextmanager
def progress_bar(label: str, is_enabled: bool) -> Iterator[Progress]:
    with closing(Bar(delay=2)) as bar:
        yield (
            lambda share, refinement="": bar.show(share, label, refinement) if is_enabled else None
        )


@contextmanager
def _printed_log(is_enabled: bool) -> Iterator[None]:
    """Prints the package's log, which says when a kernel is compiled, since the bar cannot."""
    log, handler = logging.getLogger("partner_dynamics"), logging.StreamHandler(sys.stderr)
    level = log.level
    if is_enabled:
        log.addHandler(handler)
        log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
