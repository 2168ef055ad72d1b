"""One look for all figures: a journal's page width, and Okabe and Ito's colour-blind safe palette.

Black is reserved for text and for methods, so a dark red replaces it in that palette.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import IO, Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from partner_dynamics.errors import InputError
from partner_dynamics.methods import METHODS
from partner_dynamics.report.labels import power

WIDTH = 7.0  # inches
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#777777"]
_MARKERS = "os^Dv<>P"
_DASHES = ["-", "-", ":", (0, (2.5, 3)), "-."]
NOISE: dict[str, Any] = {"color": "#999999", "alpha": 0.3, "linewidth": 0}

_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.4,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.5,
    "axes.prop_cycle": mpl.cycler(color=_COLOURS),  # type: ignore[attr-defined]
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 200,
}


@contextmanager
def context(style: Any = "paper") -> Iterator[None]:
    """Applies a style: "paper" (ours), None (the current rcParams), or any matplotlib style."""
    styles = style if isinstance(style, list) else [] if style is None else [style]
    styles = [_SETTINGS if isinstance(s, str) and s == "paper" else s for s in styles]
    with mpl.rc_context():
        try:
            mpl.style.use([*styles, {"text.parse_math": False}])  # a $ in a user's name stays a $
        except (OSError, KeyError, ValueError) as error:
            raise InputError(f"style: {error}") from None
        yield


def colours() -> list[Any]:
    return mpl.rcParams["axes.prop_cycle"].by_key().get("color") or _COLOURS


def hue(index: int) -> dict[str, Any]:
    """Returns the colour and marker of one of several groups or settings."""
    return {"color": colours()[index % len(colours())], "marker": _MARKERS[index % len(_MARKERS)]}


def with_hue(
    look: dict[str, Any], method: str, group_hue: dict[str, Any], points: int = 1
) -> dict[str, Any]:
    """Returns a method's line style, combined with the colour and marker of a group or setting.

    Agents get filled markers. An equation gets a line with open markers at a few of its `points`.
    Pass `points=0` if agents are drawn too, so that their markers are not hidden.
    """
    if method == "agents" or "marker" not in group_hue:
        return look | group_hue
    if not points:
        return look | {"color": group_hue["color"]}
    step = max(1, points // 3)
    hollow = {"markerfacecolor": "white", "markeredgewidth": 0.7}
    return look | group_hue | hollow | {"markevery": (step // 2, step)}


def ink() -> Any:
    return mpl.rcParams["text.color"]


def em() -> float:
    """Returns the font size in inches, which is the unit of margins and line lengths."""
    return mpl.rcParams["font.size"] / 72


def small() -> Any:
    return mpl.rcParams["xtick.labelsize"]


def fill(text: str, inches: float) -> str:
    """Wraps text to at most this width, but never within a setting like "α = 0.01"."""
    whole = text.replace(" = ", "\0=\0")
    lines = textwrap.wrap(
        whole, max(8, int(inches / em() / 0.56)), break_long_words=False, max_lines=5
    )
    return "\n".join(lines).replace("\0", " ")


def line(method: str) -> dict[str, Any]:
    """Returns a method's line style. The jump equation's is thin, as it lies on the FPE's."""
    index, is_jump = list(METHODS).index(method), method == "jump"
    return {
        "color": ink() if is_jump else colours()[index % len(colours())],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": mpl.rcParams["lines.linewidth"] * (0.65 if is_jump else 1.15),
        "label": METHODS[method].title,
    }


def legend(
    figure: Any, handles: Sequence[Any], width: float, loc: str = "outside upper center"
) -> int:
    """Draws a legend in as few rows as fit the width, and returns their number."""
    widths = [(3.8 + 0.55 * len(handle.get_label())) * em() for handle in handles]
    for rows in range(1, len(handles) + 1):
        columns = np.array_split(widths, math.ceil(len(handles) / rows))
        if sum(map(max, columns)) <= width:
            break
    figure.legend(handles=handles, loc=loc, ncols=len(columns))
    return rows


def plain_ticks(axis: Any) -> None:
    """Labels a logarithmic axis in plain text, without mathtext."""
    axis.set_major_formatter(lambda x, _: f"{x:g}" if 1e-4 <= x < 1e4 else power(x))
    axis.set_minor_formatter("")


def root_scale(ax: Any, top: float) -> None:
    """Sets up axes for a density of x, on a square-root scale that shortens peaks at 0 and 1."""
    ticks = [tick for tick in ((0, 1, 4, 9, 16) if top < 20 else (0, 4, 16, 36, 64)) if tick <= top]
    ax.set_yscale("function", functions=(lambda v: np.sqrt(np.maximum(v, 0)), np.square))
    ax.set(xlim=(0, 1), ylim=(0, top), yticks=ticks)
    ax.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])


@cache
def _lighten_fonts() -> None:
    """Makes fontTools drop the fonts' layout tables, which a PDF does not need.

    A PDF positions each glyph itself, and subsetting these tables would double the time to save it.
    """
    from fontTools.subset import Options

    getattr(Options, "_drop_tables_default", []).extend(["GDEF", "GPOS", "GSUB", "MATH", "kern"])


def save(figure: Figure, file: IO[bytes], suffix: str) -> None:
    """Saves a job's figure. This freezes its layout, and affects fonts in the whole process."""
    _lighten_fonts()
    if engine := figure.get_layout_engine():  # lay out once, or each format is drawn twice
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(file, format=suffix, metadata={"CreationDate": None} if suffix == "pdf" else {})
