"""What the benchmarks share."""

import statistics
import time
from collections.abc import Callable

TIMES = (0, 250, 1000, 2500, 5000)
REPEATS = 3

Row = tuple[str, str, str, str]  # what, baseline, measured, target


def medians(*calls: Callable[[], object], repeats: int = REPEATS) -> list[float]:
    """Returns each call's median seconds. The calls alternate, so other load slows them alike."""
    turns = []
    for _ in range(repeats):
        turns.append([])
        for call in calls:
            started = time.perf_counter()
            call()
            turns[-1].append(time.perf_counter() - started)
    return [statistics.median(column) for column in zip(*turns, strict=True)]
