"""`make revisions`: ties each method's present code to a revision, by the numbers that it stores.

Name the methods whose numbers are meant to change. Their revision rises, and users recompute them.
"""

import contextlib
import json
import sys
import tempfile

import numpy as np
from oracles import DATA

from partner_dynamics.methods import METHODS
from partner_dynamics.pipeline.batches import tasks_by_method
from partner_dynamics.store import results, revisions
from partner_dynamics.store.compute import compute
from partner_dynamics.studies.sweeps import read_study

GOLDEN = DATA / "golden.json"


def summary(result):
    """Moments along the way, and the shape at the end."""
    series, last = result.series, result.distribution(-1)
    shape = last.cdf(np.array([0.03, 0.31, 0.71, 0.97]))
    return [*series.mean[:, ::25].ravel(), *series.variance[:, ::25].ravel(), *shape]


def numbers(method):
    study, found = read_study([DATA / "golden.yaml"]), {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for task in tasks_by_method(study)[method].values():
            compute(task, revisions.Code.current(method), lambda _: None)
        for scenario in study.scenarios:
            if method in scenario.methods:
                found[scenario.name] = summary(results.read(scenario, method))
    return found


def moved(method, found, golden):
    """The equations' adaptive steps follow the rounding of the machine's linear algebra."""
    tolerance = 1e-12 if method == "agents" else 2e-6
    return [
        name
        for name, then in golden["numbers"].items()
        if name not in found or not np.allclose(found[name], then, 0, tolerance)
    ]


def record(changed):
    golden, table = json.loads(GOLDEN.read_bytes()), json.loads(revisions.TABLE.read_bytes())
    if unknown := set(changed) - set(METHODS):
        sys.exit(f"Not a method: {', '.join(unknown)}")
    for method in METHODS:
        found, own = numbers(method), golden.setdefault(method, {"revision": 1, "numbers": {}})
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
    GOLDEN.write_text(text.replace("\n    ", "").replace("\n   ]", "]") + "\n")
    revisions.TABLE.write_text(json.dumps(table, indent=1) + "\n")


if __name__ == "__main__":
    record(sys.argv[1:])
