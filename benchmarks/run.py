"""`make bench`: every performance figure beside its baseline and target, as a Markdown table."""

import os
from collections.abc import Iterable

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import equation
import groups
import kernel
import mean
import own
import pipeline
import wider


def show(rows: Iterable[tuple[str, ...]]) -> None:
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


show([("what", "baseline", "measured", "target"), ("---",) * 4])
show(kernel.speed())
show(kernel.scaling())
show(kernel.threads())
show(wider.speed())
show(wider.scaling())
show(groups.speed())
show(groups.scaling())
show(own.speed())
show(equation.speed())
show(mean.speed())
show(pipeline.speed())
