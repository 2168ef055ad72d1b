"""Builds a model from keys as users write them: each key's parser, and checks across keys."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from partner_dynamics.errors import InputError
from partner_dynamics.inputs import (
    automata,
    families,
    groups,
    initial_distributions,
    learner_classes,
    values,
)
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.keys import KEYS, NEEDS, Numbers
from partner_dynamics.learners import LEARNER_SPECIFIC_KEYS, LEARNERS, AnyLearner, record_of
from partner_dynamics.model.game import Game
from partner_dynamics.model.model_spec import Group, ModelSpec


def _groups(value: Any, read: Readers) -> tuple[Group, ...]:
    """Parses one population given in Python. A study may sweep groups, and uses `group_axes`."""

    def parse_setting(key: str, written: Any) -> Any:
        if key == "every":
            return every(written, read)
        return values.PROBABILITY(written) if key == "share" else parse(key, written, read)

    entries = groups.entries(value, group_hint)
    for name, settings in entries.items():
        for key, written in settings.items():
            settings[key] = values.under(f"{name}: {key}", partial(parse_setting, key), written)
    return groups.of(entries)


def every(value: Any, read: Readers) -> families.Options:
    return families.options(partial(parse, read=read), group_hint, value)


def _parser(name: str) -> Callable[..., Any]:
    allowed = KEYS[name].allowed
    if allowed is None:
        return _SPECIAL_PARSERS[name]
    return values.Range(*allowed) if isinstance(allowed, Numbers) else values.OneOf(name, allowed)


_SPECIAL_PARSERS: dict[str, Callable[..., Any]] = {
    "rule": values.rule,
    "initial": lambda value, read: initial_distributions.initial(value, read.strategies),
    "newcomers": lambda value, read: initial_distributions.initial(value, read.strategies),
    "payoffs": values.payoffs,
    "learner": lambda value, read: learner_classes.learner(value, read.learner),
    "response": values.response,
    "automaton": automata.automaton,
    "reputation": values.norm,
    "groups": _groups,
}
PARSERS = {name: _parser(name) for name in KEYS}
DEFAULTS = {name: key.default for name, key in KEYS.items()} | {"groups": None}  # as written
_ALIASES = {name: f"{key.label.symbol} {key.label.aliases}" for name, key in KEYS.items()} | {
    "root_seed": "seed random_seed rng_seed random_state base_seed master_seed",
    "seeds": "replicates runs repeats repetitions trials simulations",
    "times": "t T t_max max_time duration steps time_steps episodes iterations snapshots",
    "methods": "solver",
    "equilibria": "equilibrium fixed_points steady_states stationary bifurcation",
    "partnerships": "partnership survival ages",
    "every": "all each combinations product grid family",
    "share": "fraction proportion weight size count",
}


def parse(key: str, value: Any, read: Readers) -> Any:
    names_files = key in ("initial", "newcomers", "learner", "groups")
    return PARSERS[key](value, read) if names_files else PARSERS[key](value)


def model_of(settings: Mapping[str, Any]) -> ModelSpec:
    """Builds and checks the model that has one parsed value per key.

    The game is `payoffs`, or else `benefit` and `cost`. Keys that no learner uses are dropped, so
    that a sweep over them makes only one scenario.
    """
    fields = dict(settings)
    game, benefit, cost = (fields.pop(key, None) for key in ("payoffs", "benefit", "cost"))
    fields["groups"] = tuple(_with_used(g, fields) for g in fields.get("groups", ()))
    model = ModelSpec(game=game or Game.dilemma(benefit, cost), **fields).without_unused()
    for member in model.members:
        learner_classes.check_record(member)
    for group, member in zip(model.groups, model.members, strict=False):
        if (
            group.family
            and families.is_in_letters(group.name)
            and not group.sets("response")
            and member.response
        ):
            raise InputError(
                f"groups: {group.family}: its groups are named by their actions, so give their "
                "`response` in this entry"
            )
    model.check()
    return model


def _with_used(group: Group, fields: Mapping[str, Any]) -> Group:
    """Returns the group without the settings that have no effect in a model of these fields."""
    ignored = unused_by([group.learner(fields["learner"])])
    ignored |= set() if fields["turnover"] else {"newcomers"}
    return replace(group, settings=tuple(s for s in group.settings if s[0] not in ignored))


def learners_in(
    populations: Iterable[tuple[Group, ...]], usual: Sequence[AnyLearner]
) -> set[AnyLearner]:
    """Returns the learners in any combination of these values of `groups` and of `learner`."""
    every = (group for population in populations for group in population or [Group("", 1)])
    return {group.learner(learner) for group in every for learner in usual}


def check_groups(populations: Iterable[tuple[Group, ...]], usual: Sequence[AnyLearner]) -> None:
    """Refuses a group's key if none of the learners that the group has in the sweep uses it."""
    users: dict[tuple[str, str], set[AnyLearner]] = {}
    for group in (group for population in populations for group in population):
        for key, _ in group.settings:
            users.setdefault((group.name, key), set()).update(learners_in([(group,)], usual))
    for (name, key), learners in users.items():
        values.under(f"groups: {name}", partial(check_used, [key]), learners)


def check_used(given: Iterable[str], present: Collection[AnyLearner]) -> None:
    """Refuses a given key that none of these learners uses."""
    for key in sorted(LEARNER_SPECIFIC_KEYS.intersection(given) & unused_by(present)):
        names = " or ".join(sorted({getattr(learner, "name", str(learner)) for learner in present}))
        users = " or ".join(name for name, learner in LEARNERS.items() if key in learner.keys)
        raise InputError(
            f"{key}: the learner {names} does not use it; leave it out, or set learner to {users}"
        )


def check_needs(given: Collection[str], taken: Mapping[str, Collection[Any]]) -> None:
    """Refuses a key that is set if a key that it needs is at its default throughout the sweep.

    `taken` holds all the values that each key takes.
    """

    def is_set(key: str) -> bool:
        return any(value != DEFAULTS[key] for value in taken.get(key, ()))

    groups = (group for population in taken.get("groups", ()) for group in population or ())
    of_groups = {key for group in groups for key, _ in group.settings if "groups" in given}
    for key in (key for key in NEEDS if key in of_groups or (key in given and is_set(key))):
        needed = key
        while needed := NEEDS.get(needed, ""):
            if not is_set(needed):
                raise InputError(
                    f"{key}: it has no effect without `{needed}`; set that too, or leave it out"
                )


def unused_by(present: Iterable[AnyLearner]) -> set[str]:
    """Returns the learner-specific keys that none of these learners uses."""
    return LEARNER_SPECIFIC_KEYS.difference(*(record_of(learner).keys for learner in present))


def group_hint(word: Any, known: list[str]) -> str:
    if word in KEYS:
        return "it is common to all groups; set it beside `groups`"
    return f"unknown key; {hint(word, known)}"


def hint(word: Any, known: Iterable[str]) -> str:
    """Suggests a key in place of an unknown one, by its synonyms as well as its spelling.

    Spelling alone would mislead: `seed` is one letter from `seeds`, but means `root_seed`.
    """

    def plain(name: str) -> str:
        return re.sub(r"^(n|num|number_of)_|[\W_]", "", name.lower())

    known = list(known)
    exact = [key for key in known if key in KEYS and KEYS[key].label.symbol == word]
    if exact and str(word).swapcase() in (key.label.symbol for key in KEYS.values()):
        return f"did you mean {exact[0]!r}?"  # symbols like H and h differ only in case
    meanings: dict[str, list[str]] = {}
    for key in known:
        for name in (key, *_ALIASES.get(key, "").split()):
            meanings.setdefault(plain(name), []).append(key)
    # A synonym of a key that is not allowed here must not be matched to some other key.
    for name in (name for key, names in _ALIASES.items() for name in (key, *names.split())):
        meanings.setdefault(plain(name), [])
    close = difflib.get_close_matches(plain(str(word)), meanings, n=1, cutoff=0.8)
    if close and meanings[close[0]]:
        return f"did you mean {' or '.join(map(repr, dict.fromkeys(meanings[close[0]])))}?"
    return f"use one of {', '.join(known)}"
