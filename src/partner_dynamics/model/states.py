"""The states in which an agent chooses, in the order in which the kernels number them."""

from typing import NamedTuple

from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model import ModelSpec


class State(NamedTuple):
    choice: str  # "x" for the chance of C, or "stay"
    stage: int  # the round with this partner, from 1
    after: str = ""  # the partner's last action

    def __str__(self) -> str:
        """Its column, like x, x_2_after_C or stay_1_after_D."""
        return f"{self.choice}_{self.stage}_after_{self.after}" if self.after else self.choice


def states(model: ModelSpec) -> list[State]:
    stages = range(1, model.stages + 1)
    playing = [State("x", m, after) for m in stages[1:] for after in "CD"]
    staying = [State("stay", m, after) for m in stages for after in "CD" if model.rule == LEARNED]
    return [State("x", 1), *playing, *staying]
