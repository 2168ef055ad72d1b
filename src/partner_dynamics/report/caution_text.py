"""Words for where an experiment is still changing, and where agents part from an equation."""

from typing import Any

import pandas as pd

from partner_dynamics.methods import METHODS
from partner_dynamics.model.model_spec import EVERYONE
from partner_dynamics.report import labels

_NAMES = {name: f"the {name}" for name in ("mean", "spread", "share")}
_NAMES |= {"mutual_cooperation": "CC", "w1": "W₁"}
_MARKS = {"changing": "still changing", "parts": "agents differ"}


class CautionText:
    """`outcomes` has a row for each scenario and method, and `keys` tell the scenarios apart."""

    def __init__(
        self, found: list[dict[str, Any]], outcomes: pd.DataFrame, keys: list[str]
    ) -> None:
        self.found, self._keys = found, keys
        self._rows = {_place(row): row for _, row in outcomes.iterrows()}
        # A mark is for what sets a scenario apart. The sentences tell of what all of them share.
        common = {kind for kind in _MARKS if len(self._having(kind)) == self._total}
        self._kinds = {(*_place(own), own["kind"]) for own in found if own["kind"] not in common}

    @property
    def has_marks(self) -> bool:
        return bool(self._kinds)

    @property
    def _total(self) -> int:
        return len({scenario for scenario, _, _ in self._rows})

    def _having(self, kind: str) -> set[str]:
        return {_place(caution)[0] for caution in self.found if caution["kind"] == kind}

    def cell(self, row: pd.Series) -> str:
        marks = (mark for kind, mark in _MARKS.items() if (*_place(row), kind) in self._kinds)
        return ", ".join(marks) or "–"

    def in_brief(self) -> str:
        counts = {mark: len(self._having(kind)) for kind, mark in _MARKS.items()}
        where = {n: f" in {n} of {self._total} scenarios" for n in counts.values()}
        where[self._total] = ""
        return ", ".join(mark + where[n] for mark, n in counts.items() if n)

    def sentences(self) -> str:
        told = []
        if changing := [caution for caution in self.found if caution["kind"] == "changing"]:
            scope, worst, name = self._scope(changing)
            verb = "risen" if worst["size"] > 0 else "fallen"
            told.append(
                f"{scope} still changing at the last snapshot. {name}{_NAMES[worst['quantity']]} "
                f"has {verb} by {abs(worst['size']):.3f} since t = {labels.number(worst['time'])}."
            )
        for method in METHODS:
            if parts := [d for d in self.found if (d["kind"], d["method"]) == ("parts", method)]:
                scope, worst, name = self._scope(parts)
                differs = "is" if worst["quantity"] == "w1" else "differs by"
                told.append(
                    f"{scope} poorly described by “{method}”. {name}{_NAMES[worst['quantity']]} "
                    f"{differs} {worst['size']:.3f} at t = {labels.number(worst['time'])}."
                )
        return " ".join(told)

    def _scope(self, cautions: list[dict[str, Any]]) -> tuple[str, dict[str, Any], str]:
        """How many scenarios have these, the worst of them, and the words that lead to it."""
        worst = max(cautions, key=lambda caution: abs(caution["size"]))
        count, total = len({_place(caution)[0] for caution in cautions}), self._total
        scope = f"{count} of {total} scenarios {'is' if count == 1 else 'are'}"
        scope = f"All {total} scenarios are" if count == total else scope
        name = labels.scenario(self._rows[_place(worst)], self._keys)
        is_alone = len({(scenario, group) for scenario, group, _ in self._rows}) == 1
        lead = "Here " if is_alone else f"For {name}, "
        return scope if total > 1 else "This scenario is", worst, lead


def of_study(found: list[dict[str, Any]], scenarios: int) -> tuple[str, list[dict[str, Any]]]:
    """What holds for every scenario of a study, said once, and the cautions that are left."""
    changing = {(own["experiment"], own["scenario"]) for own in found if own["kind"] == "changing"}
    if len(changing) < scenarios or len({experiment for experiment, _ in changing}) < 2:
        return "", found
    sentence = (
        f"All {scenarios} scenarios are still changing at their last snapshot, so these are not "
        "the states in which they end."
    )
    return sentence, [own for own in found if own["kind"] != "changing"]


def _place(row: Any) -> tuple[str, str, str]:
    """Where groups stand in for scenarios, the scenario is their `population`."""
    return row.get("population", row["scenario"]), row.get("group", EVERYONE), row["method"]
