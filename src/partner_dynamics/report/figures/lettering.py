"""Fonts for users' names, in whatever script those are."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.text import Text

from partner_dynamics.errors import warn
from partner_dynamics.report.figures.figure_data import Drawn

_BOX = "□"


def lettered(drawing: Callable[[], Drawn]) -> Drawn:
    """Draws, and adds a font wherever the usual one lacks a letter. A box stands for any other."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.* does not support .* natively")
        figure, data = drawing()
    boxed = False
    for text in (own for own in figure.findobj(Text) if not own.get_text().isascii()):
        usual = _letters(font_manager.findfont(text.get_fontproperties()))
        lacking = {
            own: _font_with(own)
            for own in text.get_text()
            if own.isprintable() and ord(own) not in usual
        }
        if fonts := [*dict.fromkeys(filter(None, lacking.values()))]:
            text.set_fontfamily([*text.get_fontfamily(), *fonts])
        if boxes := {ord(letter): _BOX for letter, font in lacking.items() if not font}:
            text.set_text(text.get_text().translate(boxes))
            boxed = True
    if boxed:
        for ax in (ax for ax in figure.axes if any(_BOX in own.get_text() for own in _ticks(ax))):
            ax.set_yticklabels([own.get_text() for own in _ticks(ax)])  # or they are written anew
        warn(
            "no font here has all the letters of your names, so figures show boxes for some; "
            "install one for their script, such as Noto Sans CJK, and delete matplotlib's cache"
        )
    return figure, data


def _ticks(ax: Any) -> list[Text]:
    return [tick.label1 for tick in ax.yaxis.get_major_ticks()]


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # a font may be gone, or of pictures only
        return frozenset(font_manager.get_font(path).get_charmap())
    return frozenset()


@cache
def _font_with(letter: str) -> str | None:
    """The name of an upright one. The Last Resort font has a box for every letter."""
    fonts = [own for own in font_manager.fontManager.ttflist if own.style == "normal"]
    for font in sorted(
        fonts, key=lambda own: ("Sans" not in own.name, own.weight != 400, own.name)
    ):
        if "Last Resort" not in font.name and ord(letter) in _letters(font.fname):
            return font.name
    return None
