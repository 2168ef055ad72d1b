"""The keys of a model. Each is declared here and nowhere else, and each can be swept.

The fields of a model, the configuration and its schema, the arguments of `Model`, the names of
results and the labels of figures all follow from these declarations. Their order is part of paths
and tables, so a new key goes last.
"""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from partner_dynamics.learners import AnyLearner
    from partner_dynamics.model.game import Response
    from partner_dynamics.model.model_spec import Group


class Numbers(NamedTuple):
    low: float
    high: float
    whole: bool = False
    or_none: bool = False


class Label(NamedTuple):
    """Words for people. They are no part of the code by which results are kept."""

    meaning: str
    symbol: str = ""  # only a number has one, and only then can a figure have it as an axis
    title: str = ""  # on that axis
    aliases: str = ""  # what people may type instead


class Key(NamedTuple):
    default: Any
    allowed: Numbers | tuple[str, ...] | None  # numbers, words, or what its own parser takes
    label: Label
    group_order: int = 0  # its place among the keys that a group may set; 0 if it is not one
    for_learners: bool = False  # whether a learner may read it
    needs: str = ""  # a key without which it has no effect


def _key(*declared: Any, **options: Any) -> Any:
    return field(default=declared[0], metadata={"key": Key(*declared, **options)})


PROBABILITY, PAYOFF, NOT_NEGATIVE = Numbers(0, 1), Numbers(-1e6, 1e6), Numbers(0, 1e6)
MAX_ROUNDS, MAX_GROUPS = 200, 200
MATCHINGS = ("focal", "synchronous", "persistent")

# The formatter would give each of these declarations ten lines.
# fmt: off
# A model holds these as three objects: its rule, its start and its game.
_WRITTEN = {
    "rule": Key("oft", None, Label(
        "When a pair stays together: `oft`, `roft`, `stay`, `switch`, `learned`, or four probabilities "
        "like `{cc: 0.9, cd: 0, dc: 0.2, dd: 0}`, the focal agent's action first.",
        aliases="partner_selection selection",
    ), group_order=3),
    "initial": Key({"beta": [2, 2]}, None, Label(
        "The strategies at t = 0: `uniform`, `{beta: [a, b]}`, `{dirac: x}`, "
        "`{file: strategies.csv}` or `{mixture: [...]}`.",
        aliases="beta β rho ρ rho0 x x0 init start dirac file distribution strategies population",
    ), group_order=2),
    "benefit": Key(3, PAYOFF, Label(
        "b, what an agent earns if its partner cooperates.", "b", "Benefit",
    )),
    "cost": Key(0.1, PAYOFF, Label("c, what an agent saves by defecting.", "c", "Cost")),
    "payoffs": Key(None, None, Label(
        "Any game, like `{R: 3, S: 1, T: 4, P: 0}`, in place of `benefit` and `cost`.",
        aliases="R S T P game rewards payoff_matrix temptation",
    )),
}


@dataclass(frozen=True, kw_only=True)
class PapersFields:
    learning_rate: float = _key(0.01, Numbers(1e-12, 1000), Label(
        "α, the size of a learner's steps.", "α", "Learning rate", "alpha lr eta step_size rate",
    ), group_order=5, for_learners=True)
    rounds: int = _key(2, Numbers(1, MAX_ROUNDS, whole=True), Label(
        "H, the rounds of an episode.", "H", "Rounds", "horizon episode_length",
    ), for_learners=True)
    baseline: float = _key(0.0, PAYOFF, Label(
        "β, subtracted from each return.", "β", "Baseline", "beta",
    ), group_order=7, for_learners=True)
    agents: int = _key(1000, Numbers(2, 1e6, whole=True), Label(
        "N, the size of a simulated population.", "N", "Agents",
        "population population_size pop_size size players",
    ))


@dataclass(frozen=True, kw_only=True)
class Fields(PapersFields):
    """The paper's fields and those beyond it, which names and headers show only when set."""

    matching: str = _key("focal", MATCHINGS, Label(
        "Who plays when: `focal`, `synchronous` or `persistent`.", aliases="protocol pairing",
    ))
    learner: "AnyLearner" = _key("reinforce", None, Label(
        "One of $learners, or [your own](learners.md) as `{file: mine.py, name: Mine}`.",
        aliases="algorithm learning_rule",
    ), group_order=1)
    discount: float = _key(1.0, PROBABILITY, Label(
        "γ, the factor by which each later reward counts less.", "γ", "Discount", "gamma",
    ), group_order=6, for_learners=True)
    entropy: float = _key(0.0, NOT_NEGATIVE, Label(
        "τ, the weight of an entropy bonus.", "τ", "Entropy bonus", "tau",
    ), group_order=8, for_learners=True)
    temperature: float = _key(1.0, Numbers(1e-6, 1e6), Label(
        "T, how much a Q-learner explores.", "T", "Temperature", "tau temp",
    ), group_order=9, for_learners=True)
    stages: int = _key(1, Numbers(1, 16, whole=True), Label(
        "M, the rounds with one partner that an agent tells apart.", "M", "Stages", "memory",
    ))
    errors: float = _key(0.0, PROBABILITY, Label(
        "The probability that a C or a D comes out as the other.", "ε", "Errors",
        "mistakes error_rate trembling_hand",
    ))
    breakup: float = _key(0.0, PROBABILITY, Label(
        "The probability that a pair which would stay ends anyway, at each decision.", "δ", "Break-up",
        "breakups separation dissolution",
    ))
    switching_cost: float = _key(0.0, NOT_NEGATIVE, Label(
        "Taken from the reward of each round with a new partner. An episode's first round is free, "
        "unless pairs persist.", "s", "Switching cost", "search_cost leaving_cost",
    ))
    initial_q: float = _key(0.0, PAYOFF, Label(
        "Added to every Q value at the start.", "Q₀", "Initial Q", "q0 q_init optimism",
    ), group_order=10, for_learners=True)
    response: "Response | None" = _key(None, None, Label(
        "The probability of C after each outcome with this partner: `tft`, `wsls`, `grim`, `none`, or "
        "four probabilities like a rule's.", aliases="reaction reciprocity",
    ), group_order=4)
    groups: "tuple[Group, ...]" = _key((), None, Label(
        f"Up to {MAX_GROUPS} [kinds of agent](groups.md) by name, each with a `share` and any of "
        "$group_keys. With [`every`](turnover.md#many-strategies), an entry is many groups.",
        aliases="types kinds subpopulations species",
    ))
    turnover: float = _key(0.0, PROBABILITY, Label(
        "r, the probability that [a newcomer](turnover.md) replaces an agent after each of its "
        "episodes.", "r", "Turnover", "replacement death_rate birth_rate mortality",
    ))
    intensity: float | None = _key(None, Numbers(0, 1, or_none=True), Label(
        "w, the weight of the payoff in an agent's fitness. With it, newcomers have parents.",
        "w", "Intensity of selection", "selection selection_intensity imitation",
    ), needs="turnover")
    mutation: float = _key(0.0, PROBABILITY, Label(
        "μ, the probability that a newcomer has no parent, and joins any group afresh.",
        "μ", "Mutation", "mu mutation_rate experimentation",
    ), needs="intensity")
    inheritance: float = _key(1.0, PROBABILITY, Label(
        "h, the probability that a newcomer takes all that its parent has learned.",
        "h", "Inheritance", "heredity heritability",
    ), needs="intensity")
# fmt: on


KEYS: dict[str, Key] = _WRITTEN | {own.name: own.metadata["key"] for own in fields(Fields)}
BEYOND = {own.name: own.default for own in fields(Fields)[len(fields(PapersFields)) :]}
GROUP_KEYS = sorted(
    (name for name in KEYS if KEYS[name].group_order), key=lambda n: KEYS[n].group_order
)
NEEDS = {name: key.needs for name, key in KEYS.items() if key.needs}
MODELS_NUMBERS = tuple(name for name in KEYS if KEYS[name].for_learners)
