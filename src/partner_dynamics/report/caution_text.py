"""Text for cautions: that a result is still changing, or that an equation differs from agents."""

from typing import Any

import pandas as pd

from partner_dynamics.methods import METHODS
from partner_dynamics.model.model_spec import EVERYONE
from partner_dynamics.report import labels

_NAMES = {"mean": "the mean of x", "spread": "the standard deviation of x", "share": "the share"}
_NAMES |= {"mutual_cooperation": "mutual cooperation", "w1": "the distance W₁ to the agents"}
_MARKS = {"changing": "still changing", "disagrees": "equation differs from agents"}


class CautionText:
    """The cautions on one experiment, as sentences, as marks in its table and for the console.

    `outcomes` has a row for each scenario and method, and `keys` tell the scenarios apart.
    """

    def __init__(
        self, cautions: list[dict[str, Any]], outcomes: pd.DataFrame, keys: list[str]
    ) -> None:
        self.found, self._keys = cautions, keys
        self._rows = {_row_key(row): row for _, row in outcomes.iterrows()}
        # A caution that applies to every scenario is given in the sentences, not marked in rows.
        common = {kind for kind in _MARKS if len(self._having(kind)) == self._total}
        self._kinds = {(*_row_key(c), c["kind"]) for c in cautions if c["kind"] not in common}

    @property
    def has_marks(self) -> bool:
        return bool(self._kinds)

    @property
    def _total(self) -> int:
        return len({scenario for scenario, _, _ in self._rows})

    def _having(self, kind: str) -> set[str]:
        """Returns the scenarios that have a caution of this kind."""
        return {_row_key(caution)[0] for caution in self.found if caution["kind"] == kind}

    def cell(self, row: pd.Series) -> str:
        marks = (mark for kind, mark in _MARKS.items() if (*_row_key(row), kind) in self._kinds)
        return ", ".join(marks) or "–"

    def in_brief(self) -> str:
        counts = {mark: len(self._having(kind)) for kind, mark in _MARKS.items()}
        where = {n: f" in {n} of {self._total} scenarios" for n in counts.values()}
        where[self._total] = ""
        return ", ".join(mark + where[n] for mark, n in counts.items() if n)

    def sentences(self) -> str:
        sentences = []
        if changing := [caution for caution in self.found if caution["kind"] == "changing"]:
            scope, worst, lead = self._scope(changing)
            verb = "risen" if worst["size"] > 0 else "fallen"
            sentences.append(
                f"{scope} still changing at the last snapshot. {lead}{_NAMES[worst['quantity']]} "
                f"has {verb} by {abs(worst['size']):.3f} since t = {labels.number(worst['time'])}."
            )
        for method in METHODS:
            if gaps := [c for c in self.found if (c["kind"], c["method"]) == ("disagrees", method)]:
                scope, worst, lead = self._scope(gaps)
                differs = "is" if worst["quantity"] == "w1" else "differs from the agents' by"
                sentences.append(
                    f"{scope} poorly described by the method “{method}”. "
                    f"{lead}{_NAMES[worst['quantity']]} {differs} {worst['size']:.3f} "
                    f"at t = {labels.number(worst['time'])}."
                )
        return " ".join(sentences)

    def _scope(self, cautions: list[dict[str, Any]]) -> tuple[str, dict[str, Any], str]:
        """Returns an opening like "2 of 5 scenarios are", the largest caution, and its lead-in."""
        worst = max(cautions, key=lambda caution: abs(caution["size"]))
        count, total = len({_row_key(caution)[0] for caution in cautions}), self._total
        scope = f"{count} of {total} scenarios {'is' if count == 1 else 'are'}"
        scope = f"All {total} scenarios are" if count == total else scope
        name = labels.scenario(self._rows[_row_key(worst)], self._keys)
        is_alone = len({(scenario, group) for scenario, group, _ in self._rows}) == 1
        lead = "Here " if is_alone else f"For {name}, "
        return scope if total > 1 else "This scenario is", worst, lead


def of_study(cautions: list[dict[str, Any]], scenarios: int) -> tuple[str, list[dict[str, Any]]]:
    """Returns a sentence on the whole study (or ""), and the cautions that it does not cover.

    If all scenarios of several experiments are still changing, that is said only once.
    """
    changing = {(c["experiment"], c["scenario"]) for c in cautions if c["kind"] == "changing"}
    if len(changing) < scenarios or len({experiment for experiment, _ in changing}) < 2:
        return "", cautions
    sentence = (
        f"All {scenarios} scenarios are still changing at their last snapshot, so the results "
        "shown are not final states."
    )
    return sentence, [c for c in cautions if c["kind"] != "changing"]


def _row_key(row: Any) -> tuple[str, str, str]:
    """Returns the scenario, group and method of a caution or a row.

    After `labels.as_scenarios`, a row's real scenario is in its column `population`.
    """
    return row.get("population", row["scenario"]), row.get("group", EVERYONE), row["method"]
