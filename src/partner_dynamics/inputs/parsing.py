"""The keys that describe a model. Each can be swept.

The configuration, its schema, the Python interface and the labels all follow from this table. It is
apart from `ModelSpec` so that rewording a key does not touch the code by which results are kept.
"""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from partner_dynamics.errors import InputError
from partner_dynamics.inputs import groups, learner_classes, starts, values
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.learners import LEARNERS, LEARNERS_KEYS, AnyLearner, record_of
from partner_dynamics.model.game import LEARNED, Game
from partner_dynamics.model.model_spec import EVERYONE, MATCHINGS, Group, ModelSpec


class Key(NamedTuple):
    parse: Callable[..., Any]
    meaning: str
    symbol: str = ""  # only a number has one, and only then can a figure have it as an axis
    title: str = ""  # on that axis
    aliases: str = ""  # what people may type instead


def _groups(value: Any, read: Readers) -> tuple[Group, ...]:
    """One population, as Python gives it. A study's may be swept, and go through `group_axes`."""

    def own(key: str, written: Any) -> Any:
        return values.CHANCE(written) if key == "share" else parse(key, written, read)

    entries = groups.entries(value, group_hint)
    for name, settings in entries.items():
        for key, written in settings.items():
            settings[key] = values.under(f"{name}: {key}", partial(own, key), written)
    return groups.of(entries)


KEYS = {
    "rule": Key(
        values.rule,
        "When a pair stays together: `oft`, `roft`, `stay`, `switch`, `learned`, or four chances "
        "like `{cc: 0.9, cd: 0, dc: 0.2, dd: 0}`, the focal agent's action first.",
        aliases="partner_selection selection",
    ),
    "initial": Key(
        lambda value, read: starts.initial(value, read.strategies),
        "The strategies at t = 0: `uniform`, `{beta: [a, b]}`, `{dirac: x}`, "
        "`{file: strategies.csv}` or `{mixture: [...]}`.",
        aliases="beta β rho ρ rho0 x x0 init start dirac file distribution strategies population",
    ),
    "benefit": Key(
        values.PAYOFF,
        "b, what an agent earns if its partner cooperates.",
        symbol="b",
        title="Benefit",
    ),
    "cost": Key(values.PAYOFF, "c, what an agent saves by defecting.", symbol="c", title="Cost"),
    "payoffs": Key(
        values.payoffs,
        "Any game, like `{R: 3, S: 1, T: 4, P: 0}`, in place of `benefit` and `cost`.",
        aliases="R S T P game rewards payoff_matrix temptation",
    ),
    "learning_rate": Key(
        values.LEARNING_RATE,
        "α, the size of a learner's steps.",
        symbol="α",
        title="Learning rate",
        aliases="alpha lr eta step_size rate",
    ),
    "rounds": Key(
        values.ROUNDS,
        "H, the rounds of an episode.",
        symbol="H",
        title="Rounds",
        aliases="horizon episode_length",
    ),
    "baseline": Key(
        values.PAYOFF,
        "β, subtracted from each return.",
        symbol="β",
        title="Baseline",
        aliases="beta",
    ),
    "agents": Key(
        values.AGENTS,
        "N, the size of a simulated population.",
        symbol="N",
        title="Agents",
        aliases="population population_size pop_size size players",
    ),
    "matching": Key(
        values.OneOf("matching", MATCHINGS),
        "Who plays when: `focal`, `synchronous` or `persistent`.",
        aliases="protocol pairing",
    ),
    "learner": Key(
        lambda value, read: learner_classes.learner(value, read.learner),
        f"One of {', '.join(f'`{name}`' for name in LEARNERS)}, or [your own](learners.md) as "
        "`{file: mine.py, name: Mine}`.",
        aliases="algorithm learning_rule",
    ),
    "discount": Key(
        values.CHANCE,
        "γ, the factor by which each later reward counts less.",
        symbol="γ",
        title="Discount",
        aliases="gamma",
    ),
    "entropy": Key(
        values.Range(0, 1e6),
        "τ, the weight of an entropy bonus.",
        symbol="τ",
        title="Entropy bonus",
        aliases="tau",
    ),
    "temperature": Key(
        values.Range(1e-6, 1e6),
        "T, how much a Q-learner explores.",
        symbol="T",
        title="Temperature",
        aliases="tau temp",
    ),
    "stages": Key(
        values.Range(1, 16, whole=True),
        "M, the rounds with one partner that an agent tells apart.",
        symbol="M",
        title="Stages",
        aliases="memory",
    ),
    "errors": Key(
        values.CHANCE,
        "The chance that a C or a D comes out as the other.",
        symbol="ε",
        title="Errors",
        aliases="mistakes error_rate trembling_hand",
    ),
    "breakup": Key(
        values.CHANCE,
        "The chance that a pair which would stay ends anyway, at each decision.",
        symbol="δ",
        title="Break-up",
        aliases="breakups separation dissolution",
    ),
    "switching_cost": Key(
        values.Range(0, 1e6),
        "Taken from the reward of each round with a new partner. An episode's first round is free, "
        "unless pairs persist.",
        symbol="s",
        title="Switching cost",
        aliases="search_cost leaving_cost",
    ),
    "initial_q": Key(
        values.PAYOFF,
        "Added to every Q value at the start.",
        symbol="Q₀",
        title="Initial Q",
        aliases="q0 q_init optimism",
    ),
    "response": Key(
        values.response,
        "The chance of C after each outcome with this partner: `tft`, `wsls`, `grim`, `none`, or "
        "four chances like a rule's.",
        aliases="reaction reciprocity",
    ),
    "groups": Key(
        _groups,
        f"Up to {groups.MAX_GROUPS} [kinds of agent](groups.md) by name, each with a `share` and "
        f"any of {', '.join(f'`{key}`' for key in groups.OWN_KEYS)}.",
        aliases="types kinds subpopulations species",
    ),
}
# A number or a word has its default in `ModelSpec`. These are objects there.
_WRITTEN = {
    "rule": "oft",
    "initial": {"beta": [2, 2]},
    "benefit": 3,
    "cost": 0.1,
    "payoffs": None,
    "groups": None,
}
DEFAULTS = {key: _WRITTEN[key] if key in _WRITTEN else getattr(ModelSpec, key) for key in KEYS}
_ALIASES = {key: f"{k.symbol} {k.aliases}" for key, k in KEYS.items()} | {
    "root_seed": "seed random_seed rng_seed random_state base_seed master_seed",
    "seeds": "replicates runs repeats repetitions trials simulations",
    "times": "t T t_max max_time duration steps time_steps episodes iterations snapshots",
    "methods": "solver",
    "share": "fraction proportion weight size count",
}


def parse(key: str, value: Any, read: Readers) -> Any:
    names_files = key in ("initial", "learner", "groups")
    return KEYS[key].parse(value, read) if names_files else KEYS[key].parse(value)


def model_of(settings: Mapping[str, Any]) -> ModelSpec:
    """From one parsed value a key. The game is `payoffs`, or else `benefit` and `cost`.

    Keys that no learner looks at are dropped, so that a sweep over them makes one scenario.
    """
    fields = dict(settings)
    game, benefit, cost = (fields.pop(key, None) for key in ("payoffs", "benefit", "cost"))
    fields["groups"] = tuple(_with_used(g, fields["learner"]) for g in fields.get("groups", ()))
    model = ModelSpec(game=game or Game.dilemma(benefit, cost), **fields).without_unused()
    for member in model.members:
        learner_classes.check_record(member)
    model.check()
    return model


def surprises(model: ModelSpec, has_start: bool, names: Collection[str] = ()) -> Iterator[str]:
    """What fixed agents may not be meant to do, in a run from the start of these or all groups.

    `has_start` says whether the model was given an `initial`.
    """
    for group, member in zip(model.groups or [Group(EVERYONE, 1)], model.members, strict=True):
        who = f"the group {group.name!r}" if model.groups else "the population"
        if member.learns or (names and group.name not in names):
            continue
        if member.rule == LEARNED:
            yield f"{who} has a learned rule but does not learn, so it stays half of the time"
        is_meant = group.sets("initial") or (has_start and not group.sets("response"))
        if member.response and not is_meant and member.initial.examples().std() > 1e-9:
            yield (
                f"{who} has a `response` but no `initial` of its own, so it opens at random, by "
                f"{member.initial}; to open with C, give it initial: {{dirac: 1}}"
            )


def _with_used(group: Group, usual_learner: AnyLearner) -> Group:
    ignored = unused_by([learner_of(group, usual_learner)])
    return replace(group, settings=tuple(s for s in group.settings if s[0] not in ignored))


def learner_of(group: Group, usual: AnyLearner) -> AnyLearner:
    return dict(group.settings).get("learner", usual)


def learners_in(
    populations: Iterable[tuple[Group, ...]], usual: Sequence[AnyLearner]
) -> set[AnyLearner]:
    """Of these values of `groups`, crossed with these of `learner`."""
    every = (group for population in populations for group in population or [Group("", 1)])
    return {learner_of(group, learner) for group in every for learner in usual}


def check_groups(populations: Iterable[tuple[Group, ...]], usual: Sequence[AnyLearner]) -> None:
    """Refuses a group's key if its learner never uses it, however the two are swept."""
    users: dict[tuple[str, str], set[AnyLearner]] = {}
    for group in (group for population in populations for group in population):
        for key, _ in group.settings:
            users.setdefault((group.name, key), set()).update(learners_in([(group,)], usual))
    for (name, key), own in users.items():
        values.under(f"groups: {name}", partial(check_used, [key]), own)


def check_used(given: Iterable[str], present: Collection[AnyLearner]) -> None:
    """Refuses a key that was given although none of these learners would look at it."""
    for key in sorted(LEARNERS_KEYS.intersection(given) & unused_by(present)):
        names = " or ".join(sorted({getattr(own, "name", str(own)) for own in present}))
        users = " or ".join(name for name, learner in LEARNERS.items() if key in learner.keys)
        raise InputError(
            f"{key}: the learner {names} does not use it; leave it out, or set learner to {users}"
        )


def unused_by(present: Iterable[AnyLearner]) -> set[str]:
    return LEARNERS_KEYS.difference(*(record_of(learner).keys for learner in present))


def group_hint(word: Any, known: list[str]) -> str:
    if word in KEYS:
        return "it is common to all groups; set it beside `groups`"
    return f"unknown key; {hint(word, known)}"


def hint(word: Any, known: Iterable[str]) -> str:
    """For an unknown key. It goes by meaning first, since `seed` is one letter from `seeds`."""

    def plain(name: str) -> str:
        return re.sub(r"^(n|num|number_of)_|[\W_]", "", name.lower())

    meanings: dict[str, list[str]] = {}
    for key in (known := list(known)):
        for name in (key, *_ALIASES.get(key, "").split()):
            meanings.setdefault(plain(name), []).append(key)
    # A word that means a key which is not on offer here gets no hint of another.
    for name in (name for key, names in _ALIASES.items() for name in (key, *names.split())):
        meanings.setdefault(plain(name), [])
    close = difflib.get_close_matches(plain(str(word)), meanings, n=1, cutoff=0.8)
    if close and meanings[close[0]]:
        return f"did you mean {' or '.join(map(repr, dict.fromkeys(meanings[close[0]])))}?"
    return f"use one of {', '.join(known)}"
