"""Parses `groups`: the kinds of agent, each with a share and the keys that it overrides."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import automata, families, values
from partner_dynamics.keys import GROUP_KEYS, MAX_GROUPS
from partner_dynamics.model.model_spec import Group
from partner_dynamics.notation import number

EXAMPLE = "{learners: {}, defectors: {share: 0.2, learner: none, initial: {dirac: 0}}}"
_COLUMN = re.compile(rf"groups\.(.*)\.((?:share|{'|'.join(GROUP_KEYS)})(?:\..*)?)", re.DOTALL)

Entries = dict[str, dict[str, Any]]  # each group's settings, by the group's name


def entries(value: Any, hint: Callable[[Any, list[str]], str]) -> Entries:
    """Returns the groups as written, after checking names and keys. `{}` and `none` mean none."""
    if isinstance(value, str) and value.strip().lower() == "none":
        return {}
    if not isinstance(value, Mapping):
        raise InputError(f"{values.show(value)} is not allowed; write it like {EXAMPLE}")
    _check_count(len(value))
    by_name: Entries = {}
    for written, settings in value.items():
        if (name := values.name(written)) in by_name:
            raise InputError(f"the name {name!r} is repeated; rename one")
        if settings not in (None, "") and not isinstance(settings, Mapping):
            raise InputError(f"{name}: {values.show(settings)} is no group; write {EXAMPLE}")
        if name == "every":
            warn(
                "groups: 'every' is the name of one group here; for many, write {all: {every: ...}}"
            )
        by_name[name] = dict(settings or {})
        allowed = ["share", "every", *GROUP_KEYS]
        for key in by_name[name]:
            if key not in allowed:
                raise InputError(f"{name}: {key}: {hint(key, allowed)}")
    return by_name


def of(parsed: Entries) -> tuple[Group, ...]:
    """Builds the groups from entries that hold one parsed value per key, and expands families."""
    shares = _shares({name: settings.get("share") for name, settings in parsed.items()})
    by_name: dict[str, Group] = {}
    for name, settings in parsed.items():
        if "every" in settings:
            for group in values.under(name, partial(_family, parsed, shares), name):
                if group.name in by_name and by_name[group.name].family:
                    raise InputError(f"{name}: {by_name[group.name].family!r} has {group.name} too")
                by_name[group.name] = group
        else:
            by_name.setdefault(name, _group(name, shares[name], settings))
    _check_count(len(by_name))
    generated = [name for name, group in by_name.items() if group.family]
    for name in (name for name in by_name if generated and name not in generated):
        family = name.partition(" (")[0]
        looks_generated = families.is_in_letters(name) or (family != name and family in parsed)
        if looks_generated and "initial" not in parsed[name]:
            raise InputError(
                f"{name}: `every` makes no such group; {values.nearest(name, generated)}"
            )
    return tuple(by_name.values())


def _group(name: str, share: float, settings: dict[str, Any], family: str = "") -> Group:
    values.under(name, partial(automata.check_implied, [settings.get("automaton")]), settings)
    overrides = tuple((key, settings[key]) for key in GROUP_KEYS if key in settings)
    return Group(name, share, overrides, takes_the_rest="share" not in settings, family=family)


def _family(parsed: Entries, shares: dict[str, float], family: str) -> list[Group]:
    """Returns a family's groups. Those without a separate entry divide its share equally."""
    common = {key: value for key, value in parsed[family].items() if key in GROUP_KEYS}
    members = families.members(family, common, parsed[family]["every"])
    separate = {name for name in members if name in parsed and "every" not in parsed[name]}
    if shares[family] and len(separate) == len(members):
        raise InputError("all of its groups have shares of their own; give it a share of 0")
    each = shares[family] / max(len(members) - len(separate), 1)
    return [
        _group(name, shares[name], settings | parsed[name], family)
        if name in separate
        else _group(name, each, settings | {"share": each}, family)
        for name, settings in members.items()
    ]


def _check_count(count: int) -> None:
    if count > MAX_GROUPS:
        raise InputError(f"{count:,} groups are too many; give at most {MAX_GROUPS}")


def _shares(given: dict[str, float | None]) -> dict[str, float]:
    """Returns every group's share. The one group without a share gets the remainder.

    Shares are summed in exact decimal arithmetic, so that the remainder of 0.7 equals a typed 0.3.
    """
    known = {name: share for name, share in given.items() if share is not None}
    without = [name for name in given if name not in known]
    rest = float(1 - sum(Fraction(number(share)) for share in known.values()))
    if len(without) > 1:
        raise InputError(
            f"{without[0]!r} and {without[1]!r} both lack a share; only one group can take the rest"
        )
    if given and (rest < -1e-9 or (rest > 1e-9 and not without)):
        fix = "make them sum to 1, or leave one out" if rest > 0 else "make them sum to 1 at most"
        raise InputError(f"the shares sum to {1 - rest:.10g}; {fix} (write a third as 1/3)")
    return known | dict.fromkeys(without, rest if rest > 1e-12 else 0.0)


def column(group: str, key: str) -> str:
    return f"groups.{group}.{key}"


def split_column(name: str) -> tuple[str, str] | None:
    """Splits a name like groups.defectors.initial.dirac into group and key, or returns None."""
    match = _COLUMN.fullmatch(name)
    return (match[1], match[2]) if match else None
