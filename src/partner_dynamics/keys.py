"""The keys of a model. Each is declared here and nowhere else, and each can be swept.

The fields of a model, the configuration and its schema, the arguments of `Model`, the names of
results and the labels of figures all follow from these declarations. Their order is part of paths
and tables, so a new key goes last.
"""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from partner_dynamics.learners import AnyLearner
    from partner_dynamics.model.automaton import Automaton
    from partner_dynamics.model.game import Norm, Response
    from partner_dynamics.model.initial import Initial
    from partner_dynamics.model.model_spec import Group


class Numbers(NamedTuple):
    """The range of a numeric key, and whether it must be an integer or may be `none`."""

    low: float
    high: float
    whole: bool = False
    or_none: bool = False


class Label(NamedTuple):
    """A key's text for documentation and figures. Editing it leaves stored results valid."""

    meaning: str
    symbol: str = ""  # only numeric keys have one, and only those can be a figure's axis
    title: str = ""  # the title of that axis
    aliases: str = ""  # names that a user may try instead, for which an error suggests this key


class Key(NamedTuple):
    default: Any
    allowed: Numbers | tuple[str, ...] | None  # a range, words, or None if it has a parser
    label: Label
    group_order: int = 0  # its position among the keys that a group may set; 0 if a group may not
    for_learners: bool = False  # whether a learner may read it
    needs: str = ""  # a key without which it has no effect
    column: str = ""  # its name in tables, if a metric has the key's own name


def _key(*declared: Any, **options: Any) -> Any:
    """Returns a dataclass field with the key's default, and with the `Key` as its metadata."""
    return field(default=declared[0], metadata={"key": Key(*declared, **options)})


PROBABILITY, PAYOFF, NOT_NEGATIVE = Numbers(0, 1), Numbers(-1e6, 1e6), Numbers(0, 1e6)
MAX_ROUNDS, MAX_GROUPS, MAX_STATES = 200, 200, 200
MATCHINGS = ("focal", "synchronous", "persistent")

# The formatter would give each of these declarations ten lines.
# fmt: off
# These keys are parsed into a model's `rule`, `initial` and `game`.
_COMPOSITE_KEYS = {
    "rule": Key("oft", None, Label(
        "The partner selection rule, which says when a pair stays together after a round: `oft` "
        "(Out-for-Tat), `roft` (its reverse), `stay`, `switch`, `learned`, or the probability of "
        "staying after each outcome, like `{cc: 0.9, cd: 0, dc: 0.2, dd: 0}`, with the focal "
        "agent's action first.",
        aliases="partner_selection selection",
    ), group_order=3),
    "initial": Key({"beta": [2, 2]}, None, Label(
        "The initial distribution of strategies, where a strategy x is a probability of "
        "cooperating: `uniform`, `{beta: [a, b]}`, `{dirac: x}`, `{file: strategies.csv}` or "
        "`{mixture: [...]}`.",
        aliases="beta β rho ρ rho0 x x0 init start dirac file distribution strategies population",
    ), group_order=2),
    "benefit": Key(3, PAYOFF, Label(
        "b, the payoff that an agent receives in a round if its partner cooperates.",
        "b", "Benefit",
    )),
    "cost": Key(0.1, PAYOFF, Label(
        "c, the cost of cooperating: an agent earns c more in a round if it defects.", "c", "Cost",
    )),
    "payoffs": Key(None, None, Label(
        "The payoffs of any symmetric 2×2 game, like `{R: 3, S: 1, T: 4, P: 0}`, in place of "
        "`benefit` and `cost`. R, S, T and P are earned after CC, CD, DC and DD, with the "
        "agent's own action first.",
        aliases="R S T P game rewards payoff_matrix temptation",
    )),
}


@dataclass(frozen=True, kw_only=True)
class PaperFields:
    """The fields of the paper's model, which names and headers always show."""

    learning_rate: float = _key(0.01, Numbers(1e-12, 1000), Label(
        "α, the learning rate, which scales each update of a learner.",
        "α", "Learning rate", "alpha lr eta step_size rate",
    ), group_order=5, for_learners=True)
    rounds: int = _key(2, Numbers(1, MAX_ROUNDS, whole=True), Label(
        "H, how many rounds an episode has. Agents learn after all the rounds of an episode.",
        "H", "Rounds", "horizon episode_length",
    ), for_learners=True)
    baseline: float = _key(0.0, PAYOFF, Label(
        "β, the baseline that a learner subtracts from each return before its update.",
        "β", "Baseline", "beta",
    ), group_order=7, for_learners=True)
    agents: int = _key(1000, Numbers(2, 1e6, whole=True), Label(
        "N, the number of agents in a simulated population.", "N", "Agents",
        "population population_size pop_size size players",
    ))


@dataclass(frozen=True, kw_only=True)
class Fields(PaperFields):
    """All keys that are plain fields. Add a new one last. Names show it only when it is set."""

    matching: str = _key("focal", MATCHINGS, Label(
        "Who plays in an episode: one random agent with its partners (`focal`), all agents in "
        "random pairs (`synchronous`), or all agents in pairs that carry over into the next "
        "episode (`persistent`).", aliases="protocol pairing",
    ))
    learner: "AnyLearner" = _key("reinforce", None, Label(
        "The learning algorithm: one of $learners, or [your own](learners.md) as "
        "`{file: mine.py, name: Mine}`.",
        aliases="algorithm learning_rule",
    ), group_order=1)
    discount: float = _key(1.0, PROBABILITY, Label(
        "γ, the discount factor: in a return, a reward that comes k rounds later has the weight "
        "γᵏ.", "γ", "Discount", "gamma",
    ), group_order=6, for_learners=True)
    entropy: float = _key(0.0, NOT_NEGATIVE, Label(
        "τ, the weight of the entropy bonus, which pulls strategies towards 1/2.",
        "τ", "Entropy bonus", "tau",
    ), group_order=8, for_learners=True)
    temperature: float = _key(1.0, Numbers(1e-6, 1e6), Label(
        "T, the temperature of a Q-learner's softmax policy. A higher one means more exploration.",
        "T", "Temperature", "tau temp",
    ), group_order=9, for_learners=True)
    stages: int = _key(1, Numbers(1, 16, whole=True), Label(
        "M, the number of rounds with the same partner that an agent's policy tells apart. From 2 "
        "on, it can respond to its partner's last action. Later rounds count as the M-th.",
        "M", "Stages", "memory",
    ))
    errors: float = _key(0.0, PROBABILITY, Label(
        "ε, the probability of an execution error, in which an intended C is played as D, or the "
        "reverse.", "ε", "Errors", "mistakes error_rate trembling_hand",
    ))
    breakup: float = _key(0.0, PROBABILITY, Label(
        "δ, the probability that a pair breaks up although it would have stayed together. It "
        "applies at each decision to stay or leave.",
        "δ", "Break-up", "breakups separation dissolution",
    ))
    switching_cost: float = _key(0.0, NOT_NEGATIVE, Label(
        "s, the cost that is subtracted from the reward of each round with a new partner. An "
        "episode's first round is free, except under `persistent` matching.",
        "s", "Switching cost", "search_cost leaving_cost",
    ))
    initial_q: float = _key(0.0, PAYOFF, Label(
        "Q₀, the initial level of a Q-learner's values. Its two values begin on either side of Q₀, "
        "as far apart as its initial strategy requires.",
        "Q₀", "Initial Q", "q0 q_init optimism",
    ), group_order=10, for_learners=True)
    response: "Response | None" = _key(None, None, Label(
        "A fixed memory-one strategy, which responds to the last outcome with a partner: `tft` "
        "(Tit-for-Tat), `wsls` (win-stay, lose-shift), `grim`, `none`, or the probability of "
        "cooperating after each outcome, like `{cc: 1, cd: 0, dc: 1, dd: 0}`, with the agent's "
        "own action first.", aliases="reaction reciprocity",
    ), group_order=4)
    groups: "tuple[Group, ...]" = _key((), None, Label(
        f"The [groups](groups.md) of a mixed population, up to {MAX_GROUPS}, by name. Each has a "
        "`share` of the population, and may set any of $group_keys. With "
        "[`every`](turnover.md#many-strategies), one entry gives a group for each combination of "
        "the values that it lists.",
        aliases="types kinds subpopulations species",
    ))
    turnover: float = _key(0.0, PROBABILITY, Label(
        "r, the probability that [a newcomer](turnover.md) replaces an agent after each episode in "
        "which that agent has played and learned.",
        "r", "Turnover", "replacement death_rate birth_rate mortality",
    ))
    intensity: float | None = _key(None, Numbers(0, 1, or_none=True), Label(
        "w, the intensity of selection. Each newcomer has a parent, drawn in proportion to the "
        "fitness 1 − w + w·p, where p is the mean reward per round. With `none`, newcomers have "
        "no parents and there is no selection.",
        "w", "Intensity of selection", "selection selection_intensity imitation",
    ), needs="turnover")
    mutation: float = _key(0.0, PROBABILITY, Label(
        "μ, the probability that a newcomer has no parent. It then joins a group drawn uniformly "
        "at random, with a strategy from that group's `newcomers`.",
        "μ", "Mutation", "mu mutation_rate experimentation",
    ), needs="intensity")
    inheritance: float = _key(1.0, PROBABILITY, Label(
        "h, the probability that a newcomer inherits all that its parent has learned. Otherwise it "
        "draws a strategy from the `newcomers` of its parent's group.",
        "h", "Inheritance", "heredity heritability",
    ), needs="intensity")
    newcomers: "Initial | None" = _key(None, None, Label(
        "The initial distribution of [newcomers](turnover.md) who do not inherit a strategy, "
        "written like `initial`. By default it is `initial`.",
        aliases="newcomer entrants immigrants newcomer_initial",
    ), group_order=11, needs="turnover")
    automaton: "Automaton | None" = _key(None, None, Label(
        f"A fixed strategy as [a finite automaton](automata.md) with up to {MAX_STATES} named "
        "states, like `{calm: {play: C, c: calm, d: leave}}`, or `{trust_building: n}`, or "
        "`none`. It implies `learner: none`, and sets the first move.",
        aliases="automata fsm machine finite_state_machine trust_building",
    ), group_order=12)
    reputation: "Norm | None" = _key(None, None, Label(
        "The norm by which each agent is [publicly good or bad](reputation.md): `last_action` "
        "(image scoring), `simple_standing`, `stern_judging`, `shunning`, `none`, or the "
        "probability of being good after playing C or D against a good or a bad partner, like "
        "`{cg: 1, cb: 1, dg: 0, db: 1}`. It needs synchronous or persistent matching.",
        aliases="norm social_norm assessment image_scoring standing indirect_reciprocity",
    ), column="norm")
# fmt: on


KEYS: dict[str, Key] = _COMPOSITE_KEYS | {
    entry.name: entry.metadata["key"] for entry in fields(Fields)
}
COLUMN_OF = {name: key.column or name for name, key in KEYS.items()}
# The defaults of the keys that go beyond the paper's model.
EXTENSION_DEFAULTS = {
    entry.name: entry.default for entry in fields(Fields)[len(fields(PaperFields)) :]
}
GROUP_KEYS = sorted(
    (name for name in KEYS if KEYS[name].group_order), key=lambda n: KEYS[n].group_order
)
NEEDS = {name: key.needs for name, key in KEYS.items() if key.needs}
# The numeric keys that a learner can read as attributes of `self`.
LEARNER_READABLE_KEYS = tuple(name for name in KEYS if KEYS[name].for_learners)
