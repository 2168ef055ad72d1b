"""How progress is shown: a bar in a terminal or a notebook, and in a log a line now and then."""

import sys
import time

from tqdm import tqdm

_FIRST_LINE = 10.0  # seconds until a log gets a line; later ones come ever more rarely
_TOO_EARLY = 0.02  # below this share, the time left would be a wild guess


class Bar:
    def __init__(self, delay: float = 0) -> None:
        """The bar appears after `delay` seconds."""
        self._began, self._next_line = time.monotonic(), _FIRST_LINE
        is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
        self._bar = tqdm(
            total=1.0,
            bar_format="{percentage:3.0f}%|{bar}| {desc}",
            delay=delay,
            miniters=0,
            leave=False,
            dynamic_ncols=True,
            disable=not (sys.stderr and sys.stderr.isatty()) and not is_notebook,
        )

    def show(self, share: float, label: str, stage: str = "") -> None:
        """A `stage`, like a solve's refinement, says that the time left cannot be known."""
        elapsed = time.monotonic() - self._began
        words = f"{label}, {timing(share, elapsed)}"
        if stage:
            words = f"{label}, {duration(elapsed)} so far, {stage}"
        if not self._bar.disable:
            self._bar.set_description_str(words, refresh=False)
            self._bar.update(min(share, 1.0) - self._bar.n)
        elif elapsed >= self._next_line:
            self._next_line = elapsed + max(2 * _FIRST_LINE, elapsed / 10)
            print(f"{share:4.0%}: {words}", file=sys.stderr, flush=True)

    def close(self) -> None:
        self._bar.close()


def timing(share: float, elapsed: float) -> str:
    if share < _TOO_EARLY:
        return f"{duration(elapsed)} so far"
    return f"{duration(elapsed)} so far, about {duration(elapsed * (1 - share) / share)} left"


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"  # a share that is 1 but for rounding leaves less than 0
