"""Parses `every`, which expands an entry of `groups` into a family: one group per combination."""

import itertools
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from partner_dynamics.errors import InputError
from partner_dynamics.inputs import values
from partner_dynamics.inputs.inner_sweeps import expanded
from partner_dynamics.inputs.storage_limits import check_sweeps
from partner_dynamics.keys import GROUP_KEYS, KEYS, Numbers
from partner_dynamics.model.game import OUTCOMES
from partner_dynamics.notation import number

EXAMPLE = "{initial: {dirac: [1, 0]}, rule: [oft, stay]}"

Settings = dict[str, Any]  # parsed values, by key
Options = tuple[tuple[str, tuple[Any, ...]], ...]  # each key, with its parsed values
Parse = Callable[[str, Any], Any]  # (a key, one written value) -> the parsed value


def options(parse: Parse, hint: Callable[[Any, list[str]], str], written: Any) -> Options:
    if not (isinstance(written, Mapping) and written):
        raise InputError(f"{values.show(written)} is not allowed; write it like {EXAMPLE}")
    if "share" in written:
        raise InputError("share: give it beside `every`, for the groups to divide equally")
    for key in (key for key in written if key not in GROUP_KEYS):
        raise InputError(f"{key}: {hint(key, GROUP_KEYS)}")
    by_key = {key: values.under(key, partial(_values, parse, key), written[key]) for key in written}
    check_sweeps(by_key.values())
    return tuple(by_key.items())


def _values(parse: Parse, key: str, written: Any) -> tuple[Any, ...]:
    if isinstance(allowed := KEYS[key].allowed, Numbers):
        return values.several(values.Range(*allowed), written)
    entries = values.several(
        lambda e: tuple(parse(key, variant) for _, variant in expanded(key, e)), written
    )
    return tuple(dict.fromkeys(itertools.chain(*entries)))


def members(family: str, common: Settings, every: Options) -> dict[str, Settings]:
    """Returns each group's settings by name. Of groups that behave alike, only the first is kept.

    Groups are named by `_letters` if that gives each a distinct name, and otherwise in words.
    """
    keys, distinct = [key for key, _ in every], dict[tuple, Settings]()
    for key in (key for key in keys if key in common):
        raise InputError(f"{key}: it is set both in `every` and beside it; keep one")
    for row in itertools.product(*(choices for _, choices in every)):
        settings = common | dict(zip(keys, row, strict=True))
        distinct.setdefault(_behaviour(settings), settings)
    by_letters = {_letters(settings): settings for settings in distinct.values()}
    if "" not in by_letters and len(by_letters) == len(distinct):
        return by_letters
    varied = [key for key, choices in every if len(choices) > 1] or keys
    return {_in_words(family, member, varied): member for member in distinct.values()}


def _behaviour(settings: Settings) -> tuple:
    """Returns the settings as a tuple, without responses to outcomes that always end the pair."""
    if settings.get("response") and "rule" in settings:
        answers = zip(settings["response"], settings["rule"], strict=True)
        settings = settings | {"response": tuple(c if stays else None for c, stays in answers)}
    return tuple(settings.items())


def _letters(settings: Settings) -> str:
    """Returns a name like DCLDC: the first action, then the responses to CC, CD, DC and DD.

    L means to leave. The name is empty unless the strategy is deterministic and the settings
    include both `initial` and `rule`.
    """
    if not settings.keys() >= {"initial", "rule"} or not settings["initial"].is_one_strategy:
        return ""
    first = settings["initial"].atoms[0].item()
    answers = settings.get("response") or [first] * len(OUTCOMES)
    staying = settings["rule"]
    if not {first, *answers, *staying} <= {0, 1}:
        return ""
    actions = zip([first, *answers], [1, *staying], strict=True)
    return "".join(
        "L" if not stays else "C" if cooperates else "D" for cooperates, stays in actions
    )


def is_in_letters(name: str) -> bool:
    return bool(re.fullmatch("[CD][CDL]{4}", name))


def _in_words(family: str, settings: Settings, keys: list[str]) -> str:
    """Returns a name that consists of the family's name and the values of these keys."""

    def describe(key: str, value: Any) -> str:
        if key in ("initial", "learner"):
            return str(value)
        return f"{key} {number(value) if isinstance(value, float) else value or 'none'}"

    return values.name(f"{family} ({', '.join(describe(key, settings[key]) for key in keys)})")
