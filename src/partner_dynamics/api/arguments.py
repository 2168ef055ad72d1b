"""Converts the arguments of `Model` to a `ModelSpec`, and back.

They are written as in a study, except that an initial distribution may also be given as an array or
table of strategies, or as a result.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from partner_dynamics.api.measurements import Measurements
from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import automata, initial_distributions, parsing
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.strategies.reading import ONLY_X, Source, interpret
from partner_dynamics.inputs.strategies.sheets import sheet_of
from partner_dynamics.inputs.thin_tails import NO_TAILS, thins_out
from partner_dynamics.inputs.values import under
from partner_dynamics.keys import EXTENSION_DEFAULTS, KEYS, NEEDS
from partner_dynamics.learners import LEARNER_SPECIFIC_KEYS
from partner_dynamics.methods.model_warnings import earlier_seeds
from partner_dynamics.methods.trajectory import Solution
from partner_dynamics.model.automaton import Automaton
from partner_dynamics.model.game import ByOutcome
from partner_dynamics.model.initial import Initial, Listed
from partner_dynamics.model.model_spec import Group, ModelSpec
from partner_dynamics.store.columns import snapshot_columns

# For these keys, None means that the key was not given.
_OPTIONAL = {"benefit", "cost", "payoffs", "groups", "automaton", *LEARNER_SPECIFIC_KEYS, *NEEDS}
_DISTRIBUTIONS = ("initial", "newcomers")


class _UnknownKey(InputError, TypeError):
    """Also a TypeError, which is what Python raises for an unknown keyword argument."""


def to_spec(arguments: Mapping[str, Any]) -> ModelSpec:
    """Parses and checks the arguments of `Model`, with defaults for those that are missing."""
    if unknown := [key for key in arguments if key not in KEYS]:
        raise _UnknownKey(f"{unknown[0]}: unknown key; {parsing.hint(unknown[0], KEYS)}")
    given = {key: v for key, v in arguments.items() if v is not None or key not in _OPTIONAL}
    if "payoffs" in given and given.keys() & {"benefit", "cost"}:
        raise InputError("payoffs sets the game; give either payoffs, or benefit and cost")
    defaults = {key: default for key, default in parsing.DEFAULTS.items() if default is not None}
    parsed = {key: parse_setting(key, value) for key, value in (defaults | given).items()}
    automata.check_implied([parsed.get("automaton")], {key: parsed[key] for key in given})
    populations, learners = [parsed.get("groups", ())], [parsed["learner"]]
    parsing.check_used(given, parsing.learners_in(populations, learners))
    parsing.check_groups(populations, learners)
    parsing.check_needs(given, {key: [value] for key, value in parsed.items()})
    return parsing.model_of(parsed)


def of(model: ModelSpec) -> dict[str, Any]:
    """Returns the arguments that would build this model again."""
    hidden = automata.implied_keys(model.automaton) - {"learner"}
    hidden |= set() if model.game.benefit is None else {"payoffs"}
    settings = {key: value(model, key) for key in KEYS if key not in hidden}
    return {key: setting for key, setting in settings.items() if setting is not None}


def value(model: ModelSpec, key: str) -> Any:
    """Returns the model's setting of one key, in the form in which `Model` takes it."""
    if key == "payoffs":
        return MappingProxyType(dict(zip("RSTP", model.game.payoffs, strict=True)))
    if KEYS[key].allowed and key not in NEEDS:
        return model.columns()[key]
    return _written(getattr(model, key))


def changed(model: ModelSpec, changes: dict[str, Any], has_initial: bool = True) -> dict[str, Any]:
    """Returns the model's arguments with `changes` applied, as `Model.replace` describes.

    `initial` is left out unless `has_initial` says that the user gave it.
    """
    kept = {key: setting for key, setting in of(model).items() if key != "initial" or has_initial}
    if changes.get("payoffs") is not None:
        kept["benefit"] = kept["cost"] = None
    elif "payoffs" in kept and changes.keys() & {"benefit", "cost"}:
        kept["payoffs"] = None
        if None in (changes.get("benefit"), changes.get("cost")):
            warn(
                "the payoffs are dropped, and since only one of benefit and cost is given, "
                "the other takes its default"
            )
    if implied := automata.implied_keys(parse_setting("automaton", changes.get("automaton"))):
        kept = {key: setting for key, setting in kept.items() if key not in implied}
        kept["learner"] = "none"
    if "automaton" in changes and "rule" not in implied:  # one that leaves has hidden its rule
        kept.setdefault("rule", value(model, "rule"))
    learner = parse_setting("learner", changes.get("learner", kept["learner"]))
    groups = parse_setting("groups", changes.get("groups", kept.get("groups")) or {})
    unused = parsing.unused_by(parsing.learners_in([groups], [learner]))
    for key, needed in NEEDS.items():  # a key is dropped along with the key that it needs
        is_off = (
            needed in changes
            and parse_setting(needed, changes[needed]) == EXTENSION_DEFAULTS[needed]
        )
        if is_off or needed in unused:
            unused.add(key)
    settings = kept | dict.fromkeys(unused) | changes | {"learner": learner}
    if "newcomers" in unused and isinstance(settings.get("groups"), Mapping):
        settings["groups"] = {
            name: {key: item for key, item in (group or {}).items() if key != "newcomers"}
            for name, group in settings["groups"].items()
        }
    return settings


def _written(value: Any) -> Any:
    """Returns a parsed value in the form in which a user would write it."""
    if isinstance(value, Initial):
        return initial_distributions.written(value)
    if isinstance(value, ByOutcome):
        return MappingProxyType(value._asdict()) if "=" in str(value) else str(value)
    if isinstance(value, Automaton):
        return automata.written(value)
    if isinstance(value, Group):
        share = {} if value.takes_the_rest else {"share": value.share}
        settings = {key: "none" if item is None else _written(item) for key, item in value.settings}
        return MappingProxyType(share | settings)
    if isinstance(value, tuple):
        return MappingProxyType({group.name: _written(group) for group in value}) if value else None
    return value


def parse_setting(key: str, value: Any, read: Readers | None = None) -> Any:
    """Parses the value of one key. Files are read by `read`, or from the working directory."""
    if key in _DISTRIBUTIONS:
        value = under(key, _initial, value)
    elif key == "groups" and isinstance(value, Mapping):
        value = {
            name: under(f"groups: {name}", _with_initial, group) for name, group in value.items()
        }
    read = read or Readers.within(Path())
    return under(key, partial(parsing.parse, key, read=read), value)


def _with_initial(group: Any) -> Any:
    """Returns a group's settings, with `_initial` applied to its distributions."""
    if not isinstance(group, Mapping):
        return group
    return {k: under(k, _initial, v) if k in _DISTRIBUTIONS else v for k, v in group.items()}


def _initial(value: Any) -> Any:
    """Converts an array, table or result to a distribution, and leaves all else to the parser."""
    is_data = isinstance(value, Iterable | Measurements) and not isinstance(value, str | Mapping)
    return _listed_strategies(value) if is_data else value


def _listed_strategies(data: Any) -> Listed:
    """Returns the distribution of the strategies in an array, table or result's last snapshot."""
    if isinstance(data, Measurements):
        source = Source(f"the end of {data.method}", time=data.times[-1])
        model, trajectory = data._model, data._trajectory
        if model.groups:
            warn("the result: its groups are pooled; for one of them, pass its rows of to_frame()")
        if isinstance(trajectory, Solution):
            trajectory = replace(trajectory, groups={})
            if thins_out(model.intensity, model.mutation, model.inheritance):
                warn(f"the result: {NO_TAILS}")
        frame = pd.DataFrame(snapshot_columns(trajectory))
        if not (
            model.is_one_dimensional
            and all(m.learning.is_determined_by_probability for m in model.members)
        ):
            warn(f"the result: {ONLY_X}")
        frame = frame.filter(["replicate", "time", "x", "left", "right", "mass"])
        initial = interpret(sheet_of(frame, "the result"), source, "the result")
        seeds = earlier_seeds(model) | ({data._run.root_seed} if data.method == "agents" else set())
        return replace(initial, root_seeds=tuple(sorted(seeds)))
    try:
        sheet = sheet_of(data if hasattr(data, "shape") else list(data), "the array")
    except ValueError as error:
        raise InputError(f"this cannot be read as strategies: {error}") from None
    if isinstance(data, pd.DataFrame) and "time" in data and data.time.nunique() > 1:
        raise InputError("the table holds several times; pass one time's rows, or the Result")
    return interpret(sheet, Source("array"), "the array")
