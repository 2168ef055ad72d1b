"""What a population has learned: its mean chance in each state, and its shares of types."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array
from partner_dynamics.model.states import states

# By whether the first action is the likelier one after the partner's C, and after its D.
TYPES = {
    "x": {"All-C": (1, 1), "TFT": (1, -1), "reverse TFT": (-1, 1), "All-D": (-1, -1)},
    "stay": {"Stay": (1, 1), "OFT": (1, -1), "ROFT": (-1, 1), "Switch": (-1, -1)},
}
COLUMNS = ("time", "stage", "choice", "quantity", "value", "se")


def policies(model: ModelSpec, result: Simulation) -> Iterator[dict[str, Any]]:
    """A row for each snapshot, stage, choice and quantity, with its standard error.

    Groups differ in their states, so each has rows of its own.
    """
    if model.groups:
        for name, member in zip(model.names, model.members, strict=True):
            if name in result.groups:
                yield from (row | {"group": name} for row in policies(member, result.groups[name]))
        return
    for (stage, choice, quantity), values in _by_replicate(model, result):
        runs, snapshots = values.shape
        errors = values.std(0, ddof=1) / runs**0.5 if runs > 1 else [None] * snapshots
        for i, time in enumerate(result.times):
            row = time, stage, choice, quantity, values[:, i].mean(), errors[i]
            yield dict(zip(COLUMNS, row, strict=True))


def _by_replicate(
    model: ModelSpec, result: Simulation
) -> Iterator[tuple[tuple[int, str, str], Array]]:
    columns = {"x": result.strategies, **result.others}
    choices: dict[tuple[int, str], dict[str, Array]] = {}
    for state in sorted(states(model), key=lambda state: state.stage):
        choices.setdefault((state.stage, state.choice), {})[state.after] = columns[str(state)]
    for (stage, choice), own in choices.items():
        for after, chances in own.items():
            yield (stage, choice, f"mean after {after}" if after else "mean"), chances.mean(2)
        # A first meeting has no history, so it has only All-C and All-D.
        after_c, after_d = (np.sign(own.get(after, own.get("", 0.5)) - 0.5) for after in "CD")
        for name, (c, d) in TYPES[choice].items():
            if c == d or "" not in own:
                yield (stage, choice, name), ((after_c == c) & (after_d == d)).mean(2)
        yield (stage, choice, "undecided"), (after_c * after_d == 0).mean(2)
