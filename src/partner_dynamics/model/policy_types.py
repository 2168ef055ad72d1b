"""Summarises learned policies by the mean probability in each state and the share of each type."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from partner_dynamics.model.states import State
from partner_dynamics.notation import Array

# A type is the sign of p − 1/2 after the partner's C and after its D, with p the probability of
# cooperating ("x") or of staying.
TYPES = {
    "x": {"All-C": (1, 1), "TFT": (1, -1), "reverse TFT": (-1, 1), "All-D": (-1, -1)},
    "stay": {"Stay": (1, 1), "OFT": (1, -1), "ROFT": (-1, 1), "Switch": (-1, -1)},
}


class Quantity(NamedTuple):
    stage: int
    choice: str
    name: str

    def __str__(self) -> str:
        """The quantity's column in an equation's series, like `stay_1 OFT`."""
        return f"{self.choice}_{self.stage} {self.name}"


def profile(
    probabilities: Mapping[State, Array], average: Callable[[Array], Array]
) -> Iterator[tuple[Quantity, Array]]:
    """Yields each quantity with its value. `average` must take the mean over the agents."""
    choices: dict[tuple[int, str], dict[str, Array]] = {}
    for state in sorted(probabilities, key=lambda state: state.stage):
        choices.setdefault((state.stage, state.choice), {})[state.after] = probabilities[state]
    if "D" in (first := choices[1, "x"]):  # under reputation, x is for a partner who is good
        choices[1, "x"] = {"C": first[""], "D": first["D"]}
    for (stage, choice), by_last_action in choices.items():
        for after, values in by_last_action.items():
            yield (
                Quantity(stage, choice, f"mean after {after}" if after else "mean"),
                average(values),
            )
        # A first meeting has no history, so it has only All-C and All-D.
        after_c, after_d = (
            np.sign(by_last_action.get(after, by_last_action.get("", 0.5)) - 0.5) for after in "CD"
        )
        for name, (c, d) in TYPES[choice].items():
            if c == d or "" not in by_last_action:
                yield Quantity(stage, choice, name), average((after_c == c) & (after_d == d))
        yield Quantity(stage, choice, "undecided"), average(after_c * after_d == 0)


def quantities(states: list[State]) -> list[Quantity]:
    return [quantity for quantity, _ in profile(dict.fromkeys(states, np.zeros(1)), np.sum)]
