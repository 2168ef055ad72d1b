"""Finds fonts for the user's names, in whatever script they are written."""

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


def with_fallback_fonts(drawing: Callable[[], Drawn]) -> Drawn:
    """Calls `drawing`, and adds a fallback font to each text whose font lacks a letter.

    A letter that no installed font has is replaced by a box, with a warning.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.* does not support .* natively")
        figure, data = drawing()
    boxed = False
    for text in (item for item in figure.findobj(Text) if not item.get_text().isascii()):
        available = _letters(font_manager.findfont(text.get_fontproperties()))
        lacking = {
            letter: _font_with(letter)
            for letter in text.get_text()
            if letter.isprintable() and ord(letter) not in available
        }
        if fonts := [*dict.fromkeys(filter(None, lacking.values()))]:
            text.set_fontfamily([*text.get_fontfamily(), *fonts])
        if boxes := {ord(letter): _BOX for letter, font in lacking.items() if not font}:
            text.set_text(text.get_text().translate(boxes))
            boxed = True
    if boxed:
        for ax in (ax for ax in figure.axes if any(_BOX in t.get_text() for t in _ticks(ax))):
            ax.set_yticklabels([t.get_text() for t in _ticks(ax)])  # or drawing resets them
        warn(
            "no font here has all the letters of your names, so figures show boxes for some; "
            "install one for their script, such as Noto Sans CJK, and delete matplotlib's cache"
        )
    return figure, data


def _ticks(ax: Any) -> list[Text]:
    return [tick.label1 for tick in ax.yaxis.get_major_ticks()]


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # a font may be missing, or have only bitmaps
        return frozenset(font_manager.get_font(path).get_charmap())
    return frozenset()


@cache
def _font_with(letter: str) -> str | None:
    """Returns the name of an upright font that has this letter, or None.

    The Last Resort font is skipped, since it has only a placeholder for every letter.
    """
    fonts = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    for font in sorted(
        fonts, key=lambda font: ("Sans" not in font.name, font.weight != 400, font.name)
    ):
        if "Last Resort" not in font.name and ord(letter) in _letters(font.fname):
            return font.name
    return None
