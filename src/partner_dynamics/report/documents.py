"""What a study's documents show, and its web page, which never reads that text as markup."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import pandas as pd

from partner_dynamics.methods import METHODS
from partner_dynamics.report import labels

MAX_ROWS = 200  # of an experiment's table; the CSV holds them all
_CAPTIONS = {
    "panels": "The distribution of strategies over time, as the mean density in equal bins.",
    "curves": "Where the population ends, along the sweep.",
    "maps": "Where the population ends, over the sweep.",
    "ranking": "Scenarios ranked by their final mean.",
}


@dataclass(frozen=True)
class Contents:
    """What both documents show. `figures` and `seeds` are by experiment."""

    study: str
    metrics: pd.DataFrame
    figures: Mapping[str, bytes]
    seeds: Mapping[str, int]
    claims: list[dict[str, str]]
    provenance: Mapping[str, str]
    configuration: str

    def data(self) -> dict[str, Any]:
        worded = ("claim", "expected", "measured", "tolerance")
        return {
            "study": self.study,
            "experiments": [
                self._experiment(name, rows)
                for name, rows in self.metrics.groupby("experiment", sort=False)
            ],
            "claims": [row | {key: _typeset(row[key]) for key in worded} for row in self.claims],
            "provenance": dict(self.provenance),
            "configuration": self.configuration,
        }

    def _experiment(self, name: str, metrics: pd.DataFrame) -> dict[str, Any]:
        outcomes, swept = labels.outcomes(metrics), labels.swept(metrics) or ["rule"]
        pooled = f" Agents pool {self.seeds[name]} replicate{'s' * (self.seeds[name] > 1)}."
        columns = {"mean": "Mean", "variance": "Variance", "cooperators": "Above ½"}
        columns |= {"w1": "Largest W₁", "w1_noise": "Sampling noise"}
        columns = {key: title for key, title in columns.items() if metrics[key].notna().any()}
        largest = (
            outcomes.groupby("method", sort=False)[["w1", "w1_noise"]].max().dropna(subset="w1")
        )
        return {
            "name": name,
            "caption": f"{_CAPTIONS[labels.kind(metrics)]} {_unbroken(labels.fixed(metrics))}."
            + pooled * ("agents" in set(metrics.method)),
            "end": labels.end(metrics),
            "largest": [[METHODS[m].title, *map(cell, row)] for m, row in largest.iterrows()],
            "header": ["Scenario", "Method", *columns.values()],
            "rows": [
                [
                    labels.scenario(row, swept),
                    METHODS[row.method].title,
                    *(cell(row[c]) for c in columns),
                ]
                for _, row in outcomes.head(MAX_ROWS).iterrows()
            ],
            "omitted": max(0, len(outcomes) - MAX_ROWS),
        }


def _unbroken(text: str) -> str:
    return text.replace(" = ", "\u00a0=\u00a0")


def _typeset(text: str) -> str:
    return _unbroken(re.sub(r"(?<= )-(?=\d)", "−", labels.power(text)).replace("W1", "W₁"))


def cell(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:.4f}"


def html(contents: Contents) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    template = environment.from_string((files(__package__) / "report.html").read_text("utf-8"))
    images = {name: base64.b64encode(png).decode() for name, png in contents.figures.items()}
    return template.render(contents.data(), images=images)
