"""Everything that defines one learning process."""

from dataclasses import dataclass

from partner_dynamics.model.game import RULES, Game, Rule
from partner_dynamics.model.initial import Beta, Initial


@dataclass(frozen=True)
class Model:
    """Agents that learn by z += 2αU. The defaults are the first row of the paper's Figure 1."""

    rule: Rule = RULES["oft"]
    initial: Initial = Initial.of(Beta(2.0, 2.0))  # noqa: RUF009
    game: Game = Game.dilemma(3.0, 0.1)  # noqa: RUF009
    learning_rate: float = 0.01
    rounds: int = 2
    baseline: float = 0.0
    agents: int = 1000

    @property
    def largest_step(self) -> float:
        """A bound on |2αU|, the change of the logit in one episode."""
        returns = sum(
            max(abs(remaining * payoff - self.baseline) for payoff in self.game.payoffs)
            for remaining in range(1, self.rounds + 1)
        )
        return 2 * self.learning_rate * returns

    def columns(self) -> dict[str, str | float | int | None]:
        """The model under the names of the configuration's sweepable keys."""
        return {
            "rule": str(self.rule),
            "initial": str(self.initial),
            "benefit": self.game.benefit,
            "cost": self.game.cost,
            "payoffs": str(self.game),
            "learning_rate": self.learning_rate,
            "rounds": self.rounds,
            "baseline": self.baseline,
            "agents": self.agents,
        }
