"""`make bench`: every performance figure beside its baseline and target, as Markdown tables."""

import os
import sys
from collections.abc import Iterable

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import against_agents
import equation
import groups
import kernel
import mean
import own
import pipeline
import play
import release
import scaling
import states
import turnover
import wider

PARTS = {
    "release": [release.speed],
    "scaling": [scaling.growth],
    "kernels": [kernel.speed, kernel.threads, wider.speed, groups.speed, own.speed],
    "equations": [against_agents.speed, equation.speed, mean.speed],
    "turnover": [turnover.speed, pipeline.diagram],
    "states": [states.speed],
    "play": [play.speed],
    "pipeline": [pipeline.speed],
}


def show(rows: Iterable[tuple[str, ...]]) -> None:
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


for part in sys.argv[1:] or PARTS:
    print(f"\n{part}:\n")
    show([("what", "baseline", "measured", "target"), ("---",) * 4])
    for measure in PARTS[part]:
        show(measure())
