"""Everything that defines one learning process."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.model.game import LEARNED, RULES, Game, Rule
from partner_dynamics.model.initial import Beta, Initial
from partner_dynamics.model.learners import LEARNERS, LEARNERS_KEYS
from partner_dynamics.model.learners.learner import Learner
from partner_dynamics.model.notation import Array

MATCHINGS = ("focal", "synchronous", "persistent")


@dataclass(frozen=True)
class ModelSpec:
    """The defaults are the first row of the paper's Figure 1."""

    rule: Rule = RULES["oft"]
    initial: Initial = Initial.of(Beta(2.0, 2.0))  # noqa: RUF009
    game: Game = Game.dilemma(3.0, 0.1)  # noqa: RUF009
    learning_rate: float = 0.01
    rounds: int = 2
    baseline: float = 0.0
    agents: int = 1000
    # The paper has none of the fields from here on. Names and headers show them only when set.
    matching: str = "focal"
    learner: str = "reinforce"
    discount: float = 1.0
    entropy: float = 0.0
    temperature: float = 1.0
    stages: int = 1

    @property
    def beyond(self) -> dict[str, Any]:
        """The fields in which it goes beyond the paper."""
        return {
            key: getattr(self, key) for key, usual in BEYOND.items() if getattr(self, key) != usual
        }

    @property
    def is_papers(self) -> bool:
        return not self.beyond and self.rule != LEARNED

    @property
    def learning(self) -> Learner:
        return LEARNERS[self.learner]

    @property
    def is_paired(self) -> bool:
        """Whether all agents play at once."""
        return self.matching != "focal"

    @property
    def has_states(self) -> bool:
        return self.stages > 1 or self.rule == LEARNED

    @property
    def has_theory(self) -> bool:
        """Whether one strategy describes an agent, and one distribution an episode."""
        return not self.has_states and self.matching != "persistent"

    @property
    def ends_with_decision(self) -> bool:
        return self.matching == "persistent" and self.rule == LEARNED

    @property
    def returns(self) -> tuple[Array, Array]:
        """The lowest and the highest return of one round, of two, and so on."""
        lengths = np.cumsum(self.discount ** np.arange(self.rounds))
        return lengths * min(self.game.payoffs), lengths * max(self.game.payoffs)

    @property
    def largest_step(self) -> float:
        """A bound on |2αU|, the change of the logit in one episode of the paper's model."""
        returns = math.fsum(
            max(abs(remaining * payoff - self.baseline) for payoff in self.game.payoffs)
            for remaining in range(1, self.rounds + 1)
        )
        return 2 * self.learning_rate * returns

    def episodes(self, time: float) -> int:
        return round(time if self.is_paired else time * self.agents)

    def check(self) -> None:
        if self.is_paired and self.agents % 2:
            raise InputError(
                f"agents: {self.matching} matching needs an even number, not {self.agents}"
            )
        if self.is_paired and self.rule.cd != self.rule.dc:
            raise InputError(
                f"rule: cd and dc name one event under {self.matching} matching, but are "
                f"{self.rule.cd:g} and {self.rule.dc:g}; write `dc: cd`, or use matching: focal"
            )
        if refusal := self.learning.refusal(self):
            raise InputError(f"learner: {refusal}")

    def columns(self) -> dict[str, Any]:
        """The model under the names of the configuration's keys. Those that it ignores are None."""
        game = {"benefit": self.game.benefit, "cost": self.game.cost, "payoffs": str(self.game)}
        others = {name: getattr(self, name) for name in _PLAIN}
        unused = dict.fromkeys(LEARNERS_KEYS.difference(self.learning.keys))
        return {"rule": str(self.rule), "initial": str(self.initial)} | game | others | unused


_PLAIN = [field.name for field in fields(ModelSpec)][3:]
BEYOND = {name: getattr(ModelSpec, name) for name in _PLAIN[_PLAIN.index("matching") :]}
