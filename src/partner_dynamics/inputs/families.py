"""The value of `every`, which makes an entry of `groups` a family: a group for each combination."""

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

Settings = dict[str, Any]  # parsed, by key
Options = tuple[tuple[str, tuple[Any, ...]], ...]  # each key, with its parsed values
Parse = Callable[[str, Any], Any]  # (a key, one written value)


def options(parse: Parse, hint: Callable[[Any, list[str]], str], written: Any) -> Options:
    if not (isinstance(written, Mapping) and written):
        raise InputError(f"{values.show(written)} is not allowed; write it like {EXAMPLE}")
    if "share" in written:
        raise InputError("share: give it beside `every`, for the groups to divide equally")
    for key in (key for key in written if key not in GROUP_KEYS):
        raise InputError(f"{key}: {hint(key, GROUP_KEYS)}")
    found = {key: values.under(key, partial(_values, parse, key), written[key]) for key in written}
    check_sweeps(found.values())
    return tuple(found.items())


def _values(parse: Parse, key: str, written: Any) -> tuple[Any, ...]:
    if isinstance(allowed := KEYS[key].allowed, Numbers):
        return values.several(values.Range(*allowed), written)
    entries = values.several(
        lambda e: tuple(parse(key, own) for _, own in expanded(key, e)), written
    )
    return tuple(dict.fromkeys(itertools.chain(*entries)))


def members(family: str, common: Settings, every: Options) -> dict[str, Settings]:
    """Each group's settings by its name. Of groups that could never act apart, the first stays."""
    keys, distinct = [key for key, _ in every], dict[tuple, Settings]()
    for key in (key for key in keys if key in common):
        raise InputError(f"{key}: it stands both in `every` and beside it; keep one")
    for row in itertools.product(*(own for _, own in every)):
        settings = common | dict(zip(keys, row, strict=True))
        distinct.setdefault(_conduct(settings), settings)
    found = {_letters(settings): settings for settings in distinct.values()}
    if "" not in found and len(found) == len(distinct):
        return found
    varied = [key for key, own in every if len(own) > 1] or keys
    return {_in_words(family, own, varied): own for own in distinct.values()}


def _conduct(settings: Settings) -> tuple:
    """Its settings, without any response to an outcome after which it always leaves."""
    if settings.get("response") and "rule" in settings:
        answers = zip(settings["response"], settings["rule"], strict=True)
        settings = settings | {"response": tuple(c if stays else None for c, stays in answers)}
    return tuple(settings.items())


def _letters(settings: Settings) -> str:
    """Like DCLDC: the first action, and the answers to CC, CD, DC and DD, where L is to leave.

    It is empty if the strategy has any probability in it, or takes its start or its rule from elsewhere.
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
    def told(key: str, value: Any) -> str:
        if key in ("initial", "learner"):
            return str(value)
        return f"{key} {number(value) if isinstance(value, float) else value or 'none'}"

    return values.name(f"{family} ({', '.join(told(key, settings[key]) for key in keys)})")
