"""Shows progress as a bar in a terminal or a notebook, and as occasional lines in a log."""

import sys
import time

from tqdm import tqdm

_FIRST_LINE = 10.0  # seconds until a log's first line; the intervals grow after that
_TOO_EARLY = 0.02  # with less than this share done, the time left is not estimated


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
        """Shows that `share` of the work is done, with an estimate of the time left.

        A `stage`, such as a solver's grid refinement, is shown in place of that estimate, which
        cannot be made then.
        """
        elapsed = time.monotonic() - self._began
        text = f"{label}, {timing(share, elapsed)}"
        if stage:
            text = f"{label}, {duration(elapsed)} so far, {stage}"
        if not self._bar.disable:
            self._bar.set_description_str(text, refresh=False)
            self._bar.update(min(share, 1.0) - self._bar.n)
        elif elapsed >= self._next_line:
            self._next_line = elapsed + max(2 * _FIRST_LINE, elapsed / 10)
            print(f"{share:4.0%}: {text}", file=sys.stderr, flush=True)

    def close(self) -> None:
        self._bar.close()


def timing(share: float, elapsed: float) -> str:
    """Returns text with the seconds `elapsed` and, once it can be estimated, the time left."""
    if share < _TOO_EARLY:
        return f"{duration(elapsed)} so far"
    return f"{duration(elapsed)} so far, about {duration(elapsed * (1 - share) / share)} left"


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"  # rounding can make the time left slightly negative
