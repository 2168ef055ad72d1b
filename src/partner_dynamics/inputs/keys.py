"""The keys that describe a model. Each can be swept.

The configuration, its schema, the Python interface and the labels all follow from this table. It is
apart from `ModelSpec` so that rewording a key does not touch the code by which results are kept.
"""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from partner_dynamics.errors import InputError
from partner_dynamics.inputs import starts, values
from partner_dynamics.inputs.starts import FileReader
from partner_dynamics.model.game import Game
from partner_dynamics.model.learners import LEARNERS, LEARNERS_KEYS
from partner_dynamics.model.model import MATCHINGS, ModelSpec


class Key(NamedTuple):
    parse: Callable[..., Any]
    meaning: str
    symbol: str = ""  # of a number, with its title on an axis
    title: str = ""
    aliases: str = ""  # what people may type instead


class _Learner(values.OneOf):
    def __call__(self, value: Any) -> str:
        if values.is_list(value):
            raise InputError(
                f"{values.show(value)} is several learners; mix them in one population with "
                "`groups`, or compare them with a model for each, or with a list in a study"
            )
        return super().__call__(value)


KEYS = {
    "rule": Key(
        values.rule,
        "When a pair stays together: `oft`, `roft`, `stay`, `switch`, `learned`, or four chances "
        "like `{cc: 0.9, cd: 0, dc: 0.2, dd: 0}`, the focal agent's action first.",
        aliases="partner_selection selection",
    ),
    "initial": Key(
        starts.initial,
        "The strategies at t = 0: `uniform`, `{beta: [a, b]}`, `{dirac: x}`, "
        "`{file: strategies.csv}` or `{mixture: [...]}`.",
        aliases="beta β rho ρ rho0 x x0 init start dirac file distribution strategies population",
    ),
    "benefit": Key(values.PAYOFF, "b in R = b, S = 0, T = b + c, P = c.", "b", "Benefit"),
    "cost": Key(values.PAYOFF, "c in the same game.", "c", "Cost"),
    "payoffs": Key(
        values.payoffs,
        "Any game, like `{R: 3, S: 1, T: 4, P: 0}`, in place of `benefit` and `cost`.",
        aliases="R S T P game rewards payoff_matrix temptation",
    ),
    "learning_rate": Key(
        values.LEARNING_RATE, "α.", "α", "Learning rate", "alpha lr eta step_size rate"
    ),
    "rounds": Key(
        values.ROUNDS, "H, the rounds of an episode.", "H", "Rounds", "horizon episode_length"
    ),
    "baseline": Key(values.PAYOFF, "β, subtracted from each return.", "β", "Baseline", "beta"),
    "agents": Key(
        values.AGENTS,
        "N, the size of a simulated population.",
        "N",
        "Agents",
        "population population_size pop_size size players",
    ),
    "matching": Key(
        values.OneOf("matching", MATCHINGS),
        "Who plays when: `focal`, `synchronous` or `persistent`.",
        aliases="protocol pairing",
    ),
    "learner": Key(
        _Learner("learner", tuple(LEARNERS)),
        f"One of {', '.join(f'`{name}`' for name in LEARNERS)}.",
        aliases="algorithm learning_rule",
    ),
    "discount": Key(values.CHANCE, "γ, of each later reward.", "γ", "Discount", "gamma"),
    "entropy": Key(
        values.Range(0, 1e6), "τ, the weight of an entropy bonus.", "τ", "Entropy bonus", "tau"
    ),
    "temperature": Key(
        values.Range(1e-6, 1e6), "T, of Boltzmann exploration.", "T", "Temperature", "tau temp"
    ),
    "stages": Key(
        values.Range(1, 16, whole=True),
        "M, the rounds with one partner that an agent tells apart.",
        "M",
        "Stages",
        "memory",
    ),
}
# A number or a word has its default in `ModelSpec`. These are objects there.
_WRITTEN = {"rule": "oft", "initial": {"beta": [2, 2]}, "benefit": 3, "cost": 0.1, "payoffs": None}
DEFAULTS = {key: _WRITTEN[key] if key in _WRITTEN else getattr(ModelSpec, key) for key in KEYS}
_ALIASES = {key: f"{k.symbol} {k.aliases}" for key, k in KEYS.items()} | {
    "root_seed": "seed random_seed rng_seed random_state base_seed master_seed",
    "seeds": "replicates runs repeats repetitions trials simulations",
    "times": "t T t_max max_time duration steps time_steps episodes iterations snapshots",
    "methods": "solver",
}


def parse(key: str, value: Any, read: FileReader) -> Any:
    return starts.initial(value, read) if key == "initial" else KEYS[key].parse(value)


def model_of(settings: Mapping[str, Any]) -> ModelSpec:
    """From one parsed value a key. The game is `payoffs`, or else `benefit` and `cost`."""
    fields = dict(settings)
    game, benefit, cost = (fields.pop(key, None) for key in ("payoffs", "benefit", "cost"))
    ignored = LEARNERS_KEYS.difference(LEARNERS[fields["learner"]].keys)
    used = {key: value for key, value in fields.items() if key not in ignored}
    (model := ModelSpec(game=game or Game.dilemma(benefit, cost), **used)).check()
    return model


def check_used(given: Iterable[str], learners: Iterable[str]) -> None:
    """Refuses a key that was given although none of these learners would look at it."""
    learners = sorted(set(learners))
    for key in sorted(LEARNERS_KEYS.intersection(given)):
        users = [name for name, learner in LEARNERS.items() if key in learner.keys]
        if not set(users) & set(learners):
            raise InputError(
                f"{key}: the learner {' or '.join(learners)} does not use it; leave it out, or set "
                f"learner to {' or '.join(users)}"
            )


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
