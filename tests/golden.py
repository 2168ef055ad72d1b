"""`make revisions`: ties each method's present code to a revision, by the numbers that it stores.

Name the methods whose numbers are meant to change. Their revision rises, and users recompute them.
"""

import contextlib
import json
import subprocess
import sys
import tempfile
import warnings
import zlib
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from unittest import mock

import branches
import numpy as np
import pairwise
import pandas as pd
from oracles import DATA

from partner_dynamics.errors import AccuracyError
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.methods import METHODS
from partner_dynamics.store import checkpoints, revisions
from partner_dynamics.store.compute import compute
from partner_dynamics.store.files import read_header
from partner_dynamics.store.tasks import TABLES, tasks_of

GOLDEN = DATA / "golden.json"
HINDRANCES = {
    "fixed cells fail": mock.patch(
        "partner_dynamics.methods.fpe.fokker_planck.FixedCells", side_effect=AccuracyError
    ),
    "cramped grid": mock.patch(
        "partner_dynamics.methods.finite_volumes.NodeRange._occupied",
        mock.PropertyMock(return_value=(np.array([-1.0]), np.array([1.0]))),
        create=True,
    ),
}


# Each is a study and a method. Most kinds of agent kernel run uncompiled, as plain Python, since
# compiling one takes a hundred times as long as its probe.
STUDIES = "pairwise", "extremes", "golden"
PARTS = [(study, method) for method in METHODS for study in STUDIES]
UNCOMPILED = ("pairwise", "agents"), ("extremes", "agents")


@cache
def _experiments(study):
    with warnings.catch_warnings(action="ignore"):  # probes are odd on purpose
        return read_study([DATA / f"{study}.yaml"]).experiments


def probes(study, method):
    """Each task, with the name of its experiment."""
    for name, scenarios in _experiments(study).items():
        for scenario in scenarios:
            if method in scenario.methods:
                yield from ((name, task) for task in tasks_of(scenario, method))


class _Stop(Exception):
    pass


def run(name, task):
    """A first replicate pauses often, and is stopped and resumed: that could change numbers too."""

    def stop_after_a_checkpoint(done):
        if checkpoints.INTERVAL == 0:
            raise _Stop
        if done > 0.5:
            checkpoints.INTERVAL = 0

    code = revisions.Code.current(task.method)
    if task.method == "agents" and task.replicate == 0:
        with (
            mock.patch("partner_dynamics.methods.agents.simulation._ROUNDS_PER_PAUSE", 16),
            mock.patch.object(checkpoints, "INTERVAL", np.inf),
            contextlib.suppress(_Stop),
        ):
            compute(task, code, stop_after_a_checkpoint)
    hindrance = HINDRANCES.get(name, contextlib.nullcontext())
    with hindrance, contextlib.redirect_stdout(None), warnings.catch_warnings(action="ignore"):
        compute(task, code, lambda *_: None)


def _checksums(frame):
    """Each row has a weight of its own, so that rows which change places change the sum."""
    weights = np.sin(np.arange(1, len(frame) + 1)) / len(frame) ** 0.5
    if "group" in frame:
        frame = frame.assign(group=frame.group.map(lambda name: zlib.crc32(name.encode())))
    frame = frame.fillna(-1)
    return {name: frame[name] @ weights / max(1, frame[name].abs().max()) for name in frame}


def _shapes(cells):
    """An equation's cells, by sums that do not depend on how many there are."""
    found = {}
    keys = ["time", "group"] if "group" in cells else ["time"]
    for i, ((time, *group), rows) in enumerate(cells.groupby(keys)):
        found |= {f"group {i} {name}": 1 for name in group}
        found[f"time {i}"] = time
        for end in ("left", "right"):
            found[f"{end} {i}"] = rows.mass @ np.sin(7 * rows[end])
    return found


def summary(task):
    """A number for each column of the task's files, which are read without the package."""
    found = {}
    for table in TABLES:
        frame = pd.read_parquet(task.path(table))
        numbers = _shapes(frame) if "mass" in frame else _checksums(frame)
        found[f"{table} columns"] = " ".join(f"{n}:{frame[n].dtype}" for n in frame)
        found |= {f"{table} {name}": float(f"{value:.14g}") for name, value in numbers.items()}
    return found | {"error": read_header(task.key).get("error", 0)}


def numbers(study, method):
    """Each probe's key and numbers, one after another."""
    if (study, method) in UNCOMPILED:
        branches.uncompiled()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, task in probes(study, method):
            run(name, task)
            yield task.key.removeprefix("results/scenarios/"), summary(task)


def _all_numbers(part):
    return dict(numbers(*part))


def processes():
    """A new one for each part, since some change how the package is imported."""
    return ProcessPoolExecutor(2, max_tasks_per_child=1)


def numbers_of(methods, pool):
    parts, found = [part for part in PARTS if part[1] in methods], defaultdict(dict)
    for (_, method), own in zip(parts, pool.map(_all_numbers, parts), strict=True):
        found[method] |= own
    return found


def moved(method, found, golden):
    """The equations' adaptive steps follow the rounding of the machine's linear algebra."""
    tolerance = 1e-12 if method == "agents" else 1e-5

    def is_same(now, then):
        return now == then if isinstance(then, str) else abs(now - then) <= tolerance

    return [
        f"{name} of {probe}"
        for probe, known in golden["numbers"].items()
        for name, then in known.items()
        if not is_same(found.get(probe, {}).get(name, np.nan), then)
    ]


def record(changed):
    golden, table = json.loads(GOLDEN.read_bytes()), json.loads(revisions.TABLE.read_bytes())
    if unknown := set(changed) - set(METHODS):
        sys.exit(f"Not a method: {', '.join(unknown)}")
    pairwise.extend()
    with processes() as pool:
        reach = pool.submit(subprocess.call, [sys.executable, branches.__file__])
        by_method = numbers_of(METHODS, pool)
    if reach.result():
        sys.exit("Add a probe to tests/data/golden.yaml, or an excuse to unreached.yaml.")
    for method, found in by_method.items():
        own = golden.setdefault(method, {"revision": 1, "numbers": {}})
        if method in changed:
            own.update(revision=own["revision"] + 1, numbers=found)
        elif names := moved(method, found, own):
            sys.exit(
                f"The numbers of {method} have changed, as in {names[0]}. If they are meant to, "
                f"run `make revisions CHANGED={method}`."
            )
        own["numbers"] = found | own["numbers"]  # a new probe starts from today
        table.setdefault(method, {})[revisions.Code.current(method).fingerprint] = own["revision"]
        print(f"{method}: revision {own['revision']}")
    text = json.dumps(golden, indent=1)
    GOLDEN.write_text(text.replace("\n    ", "").replace("\n   }", "}") + "\n")
    revisions.TABLE.write_text(json.dumps(table, indent=1) + "\n")


if __name__ == "__main__":
    record(sys.argv[1:])
