"""The contents of a study's documents, its console summary, and its web page.

The page escapes all text, so a user's names are never read as markup.
"""

import base64
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.resources import files
from typing import Any

import pandas as pd

from partner_dynamics.inputs.study_spec import Scenario, file_name
from partner_dynamics.methods import METHODS
from partner_dynamics.report import labels
from partner_dynamics.report.caution_text import CautionText, of_study
from partner_dynamics.report.figure_choice import default_kind
from partner_dynamics.report.sentences import in_brief, summary

MAX_ROWS = 200  # in an experiment's table; the CSV file has all rows
MAX_FINDINGS = 5  # experiments in the console's summary at the end of a run
_REMARKS = ("equilibria", "partnerships")  # an experiment's texts that the console repeats
SOURCE_NOTE = (
    "arXiv has two versions of the paper, of 18 May and 17 June 2026. We do not know which of them "
    "our LaTeX source is, so an error that we report may have been corrected. The source's "
    "SHA-256 is 7079304a252695d8fc114dfefe5dab3ca4ed284d57d146c6cc2cf240f8c9895b."
)
_CAPTIONS = {
    "panels": "The distribution of strategies over time, as the mean density in equal bins.",
    "trajectory": "The agents' behaviour over time.",
    "shares": "Each group's share of the population over time, stacked.",
    "curves": "The population at {end}, against the swept parameter.",
    "maps": "The population at {end}, over two swept parameters. A white contour marks ½.",
    "scatter": "The population at {end}, against each parameter that varies among the points.",
    "ranking": "Scenarios ranked by their outcome at {end}.",
}
_COLUMNS = {"mean": "Mean of x", "mean_se": "S.e. of mean"}
_COLUMNS |= {"variance": "Variance of x", "cooperators": "Share with x > ½"}
_COLUMNS |= {"mutual_cooperation": "CC", "mutual_defection": "DD", "payoff": "Payoff"}
_COLUMNS |= {"payoff_difference": "Payoff minus first group's"}
_COLUMNS |= {"switching": "Switching", "cooperative_runs": "Coop. runs", "reputation": "Good"}
_COLUMNS |= {"w1": "Largest W₁", "w1_noise": "Sampling noise of W₁"}


@dataclass(frozen=True)
class Contents:
    """The data that the web page and the appendix show. `experiments` maps names to scenarios."""

    study: str
    metrics: pd.DataFrame
    groups: pd.DataFrame
    cautions: list[dict[str, Any]]
    experiments: Mapping[str, Sequence[Scenario]]
    figure: Callable[[str], bytes]  # reads a figure by its path in figures/, without a suffix
    claims: list[dict[str, str]]
    provenance: Mapping[str, str]
    configuration: str
    equilibrium_notes: Mapping[str, Any] = field(default_factory=dict)  # by experiment
    partnership_notes: Mapping[str, list[str]] = field(default_factory=dict)  # likewise

    @cached_property
    def data(self) -> dict[str, Any]:
        """The values that the templates are filled with."""
        text_columns = ("claim", "expected", "measured", "tolerance")
        verdicts = [
            claim["verdict"]
            for claim in self.claims
            if claim["stated_by"] == "the paper" and claim["verdict"] != "not checkable"
        ]
        caution, remaining = of_study(self.cautions, sum(map(len, self.experiments.values())))
        return {
            "study": self.study,
            "caution": caution,
            "experiments": [
                self._experiment(name, rows, remaining)
                for name, rows in self.metrics.groupby("experiment", sort=False)
            ],
            "claims": [
                row | {key: _typeset(row[key]) for key in text_columns} for row in self.claims
            ],
            "support": f"The results support {verdicts.count('supported')} of the "
            f"{len(verdicts)} that can be checked.",
            "source_note": SOURCE_NOTE,
            "provenance": dict(self.provenance),
            "configuration": self.configuration,
        }

    def _experiment(
        self, name: str, metrics: pd.DataFrame, all_cautions: list[dict[str, Any]]
    ) -> dict[str, Any]:
        """Returns one experiment's caption, summary, cautions and table."""
        seeds = self.experiments[name][0].seeds
        has_groups = any(scenario.model.groups for scenario in self.experiments[name])
        if has_groups:
            metrics = self.groups[self.groups.experiment == name]
        metrics = labels.with_families(metrics, self.experiments[name]).assign(replicates=seeds)
        if has_groups:
            metrics = labels.as_scenarios(metrics)
        outcomes, swept = labels.outcomes(metrics), labels.swept(metrics) or ["rule"]
        outcomes = outcomes.assign(w1_noise=outcomes.w1_noise.where(outcomes.w1.notna()))
        pooled = ""
        if "agents" in set(metrics.method):
            pooled = f" Agents are pooled over {seeds} replicate{'s' if seeds > 1 else ''}."
        columns = {
            key: title
            for key, title in _COLUMNS.items()
            if key in outcomes and outcomes[key].notna().any()
        }
        lead = labels.leading(metrics)
        if labels.has_evolving_shares(metrics):
            columns = {"share": "Share", "share_se": "S.e. of share"} | columns
            rank = {group: i for i, group in enumerate(labels.groups_by_share(outcomes))}
            outcomes = outcomes.sort_values(
                "group", key=lambda names: names.map(rank), kind="stable"
            )
        elif lead != ["mean", "variance"]:  # then the leading quantities go first
            columns = {key: columns[key] for key in lead if key in columns} | columns
        largest = (
            outcomes.dropna(subset="w1").sort_values("w1").drop_duplicates("method", keep="last")
        )
        caption = _CAPTIONS[default_kind(metrics)].format(end=labels.end(metrics))
        cautions = CautionText(
            [c for c in all_cautions if c["experiment"] == name], outcomes, swept
        )
        survey = self.equilibrium_notes.get(name, {"summary": "", "notes": []})
        notes = (f"{note[0].upper()}{note[1:]}." for note in survey["notes"])
        return {
            "name": name,
            "equilibria": _unbroken(" ".join([survey["summary"], *notes])),
            "cautions": _unbroken(cautions.sentences()),
            "cautions_in_brief": cautions.in_brief(),
            "file": file_name(name),
            "has_policies": any(s.model.has_policies for s in self.experiments[name]),
            "has_partnerships": name in self.partnership_notes,
            "partnerships": _first_of(self.partnership_notes.get(name, [])),
            "caption": f"{caption} {_unbroken(labels.fixed(metrics))}.{pooled}",
            "summary": _unbroken(summary(outcomes, largest, swept, labels.end(metrics))),
            "groups_in_brief": in_brief(outcomes, labels.end(metrics)),
            "has_marks": cautions.has_marks,
            "end": labels.end(metrics),
            "has_groups": has_groups,
            "has_distances": not largest.empty,
            "header": [
                "Scenario",
                "Method",
                *columns.values(),
                *(["Caution"] if cautions.has_marks else []),
            ],
            "rows": [
                [
                    (f"Point {row.points}: " if "points" in row else "")
                    + _unbroken(labels.scenario(row, swept)),
                    METHODS[row.method].title,
                    *(cell(row[c]) for c in columns),
                    *([cautions.cell(row)] if cautions.has_marks else []),
                ]
                for _, row in outcomes.head(MAX_ROWS).iterrows()
            ],
            "omitted": max(0, len(outcomes) - MAX_ROWS),
        }


def _first_of(notes: list[str]) -> str:
    """Returns the first of an experiment's warnings as a sentence, with the number of others."""
    if not notes:
        return ""
    others = f" There are {len(notes) - 1} more such warnings." if notes[1:] else ""
    return f"In one scenario, {notes[0].replace('`', '')}.{others}"


def _unbroken(text: str) -> str:
    """Puts non-breaking spaces around each "="."""
    return text.replace(" = ", "\u00a0=\u00a0")


def _typeset(text: str) -> str:
    return _unbroken(re.sub(r"(?<= )-(?=\d)", "−", labels.power(text)).replace("W1", "W₁"))


def cell(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:.4f}"


def findings(contents: Contents) -> str:
    """Returns the console's summary: a line for each experiment, and one for each listed group."""
    experiments, lines = contents.data["experiments"], []
    for experiment in experiments[:MAX_FINDINGS]:
        caution = f" Caution: {brief}." if (brief := experiment["cautions_in_brief"]) else ""
        first, *groups = experiment["groups_in_brief"] or [experiment["summary"]]
        text = " ".join(filter(None, [first + caution, *map(experiment.get, _REMARKS)]))
        lines += [f"{experiment['name']}: {text.strip()}", *(f"  {line}" for line in groups)]
    if len(experiments) > MAX_FINDINGS:
        lines.append(f"The report has {len(experiments) - MAX_FINDINGS} more experiments.")
    if caution := contents.data["caution"]:
        lines.append(caution)
    if contents.claims:
        lines.append(f"The paper's claims: {contents.data['support']}")
    return "\n".join(lines)


def html(contents: Contents) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    template = environment.from_string((files(__package__) / "report.html").read_text("utf-8"))
    return template.render(
        contents.data, image=lambda path: base64.b64encode(contents.figure(path)).decode()
    )
