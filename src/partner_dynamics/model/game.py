"""Games, rules, responses and norms: four numbers each, in the order CC, CD, DC, DD."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from partner_dynamics.notation import number

# (focal agent cooperates, partner cooperates)
OUTCOMES = ((1, 1), (1, 0), (0, 1), (0, 0))
MIRRORED = [0, 2, 1, 3]  # each outcome as the partner sees it


@dataclass(frozen=True)
class Game:
    """A symmetric 2×2 game. `benefit` and `cost` only record how it was given."""

    payoffs: tuple[float, float, float, float]  # R, S, T, P
    benefit: float | None = field(default=None, compare=False)
    cost: float | None = field(default=None, compare=False)

    @classmethod
    def dilemma(cls, benefit: float, cost: float) -> "Game":
        """The paper's prisoner's dilemma."""
        # Added as decimals, so that b = 0.2, c = 0.1 is the very game with T = 0.3.
        temptation = float(Decimal(number(benefit)) + Decimal(number(cost)))
        return cls((benefit, 0.0, temptation, cost), benefit, cost)

    def __str__(self) -> str:
        return " ".join(f"{k}={number(v)}" for k, v in zip("RSTP", self.payoffs, strict=True))


class Rule(NamedTuple):
    """The probability that a pair stays together after each outcome, focal action first."""

    cc: float
    cd: float
    dc: float
    dd: float

    def __str__(self) -> str:
        return _named(self, RULES | {"learned": LEARNED})


RULES = {
    "oft": Rule(1.0, 0.0, 0.0, 0.0),
    "roft": Rule(0.0, 0.0, 0.0, 1.0),
    "stay": Rule(1.0, 1.0, 1.0, 1.0),
    "switch": Rule(0.0, 0.0, 0.0, 0.0),
}
LEARNED = Rule(-1.0, -1.0, -1.0, -1.0)  # a sentinel: the agents learn whether to stay
RULE_TITLES = {"oft": "OFT", "roft": "ROFT", "stay": "Stay", "switch": "Switch"}


class Response(NamedTuple):
    """The probability of C after each outcome with this partner, the agent's own action first."""

    cc: float
    cd: float
    dc: float
    dd: float

    def __str__(self) -> str:
        return _named(self, RESPONSES)


RESPONSES = {
    "tft": Response(1.0, 0.0, 1.0, 0.0),
    "wsls": Response(1.0, 0.0, 0.0, 1.0),
    "grim": Response(1.0, 0.0, 0.0, 0.0),
}


class Norm(NamedTuple):
    """The probability of being good after playing C or D against a partner who was good or bad."""

    cg: float
    cb: float
    dg: float
    db: float

    def __str__(self) -> str:
        return _named(self, NORMS)


NORMS = {
    "last_action": Norm(1.0, 1.0, 0.0, 0.0),
    "simple_standing": Norm(1.0, 1.0, 0.0, 1.0),
    "stern_judging": Norm(1.0, 0.0, 0.0, 1.0),
    "shunning": Norm(1.0, 0.0, 0.0, 0.0),
}
ByOutcome = Rule | Response | Norm


def _named(probabilities: ByOutcome, known: Mapping[str, ByOutcome]) -> str:
    written = " ".join(f"{k}={number(v)}" for k, v in probabilities._asdict().items())
    return next((name for name, other in known.items() if other == probabilities), written)
