"""One look for all figures: a journal's page width, and the Okabe-Ito colour-blind safe palette."""

from contextlib import AbstractContextManager
from typing import IO, Any

import matplotlib as mpl
from matplotlib.figure import Figure

from partner_dynamics.methods import METHODS

WIDTH = 7.0  # inches
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777"]
HISTOGRAM = "#A6D3EE"
_DASHES = ["-", "-", ":", "--", "-."]

_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "text.parse_math": False,  # a $ in a user's name stays a $
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 200,
}


def context() -> AbstractContextManager[None]:
    return mpl.rc_context(_SETTINGS)


def line(method: str) -> dict[str, Any]:
    """Methods differ in dashes as well as in colour."""
    index = list(METHODS).index(method)
    colour = "#000000" if method == "jump" else COLOURS[index % len(COLOURS)]
    return {
        "color": colour,
        "linestyle": _DASHES[index % len(_DASHES)],
        "label": METHODS[method].title,
    }


def plain_ticks(axis: Any) -> None:
    """Ticks of a logarithmic axis as plain text."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def save(figure: Figure, file: IO[bytes], suffix: str) -> None:
    undated = {"CreationDate": None} if suffix == "pdf" else None
    figure.savefig(file, format=suffix, metadata=undated)
    figure.set_layout_engine("none")  # the next format keeps this layout
