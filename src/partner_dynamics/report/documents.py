"""The web page and the appendix. Both get their text as data, so it is never read as markup."""

import base64
import json
import re
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from partner_dynamics.methods import METHODS
from partner_dynamics.report import labels, tables

MAX_ROWS = 200  # of an experiment's table; the CSV holds them all
_TEMPLATES = files("partner_dynamics.report") / "templates"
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
            "largest": [[METHODS[m].title, *map(_cell, row)] for m, row in largest.iterrows()],
            "header": ["Scenario", "Method", *columns.values()],
            "rows": [
                [
                    labels.scenario(row, swept),
                    METHODS[row.method].title,
                    *(_cell(row[c]) for c in columns),
                ]
                for _, row in outcomes.head(MAX_ROWS).iterrows()
            ],
            "omitted": max(0, len(outcomes) - MAX_ROWS),
        }


def _unbroken(text: str) -> str:
    return text.replace(" = ", "\u00a0=\u00a0")


def _typeset(text: str) -> str:
    return _unbroken(re.sub(r"(?<= )-(?=\d)", "−", labels.power(text)).replace("W1", "W₁"))


def _cell(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:.4f}"


def html(contents: Contents) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    template = environment.from_string((_TEMPLATES / "report.html").read_text("utf-8"))
    images = {name: base64.b64encode(png).decode() for name, png in contents.figures.items()}
    return template.render(contents.data(), images=images)


def appendix(
    contents: Contents,
    cells: list[dict[str, Any]],
    theory: Callable[[str], pd.DataFrame],
    figures: Mapping[str, bytes],
) -> bytes:
    import typst

    data = contents.data() | {"tables": tables.arrange(cells)} | _theory(theory)
    sources = {f"{name}.pdf": pdf for name, pdf in figures.items()}
    sources |= {f"experiment{i}.pdf": pdf for i, pdf in enumerate(contents.figures.values())}
    sources["data.json"] = json.dumps(data).encode()
    sources["main.typ"] = (_TEMPLATES / "appendix.typ").read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        for name, content in sources.items():
            Path(folder, name).write_bytes(content)
        return typst.compile(str(Path(folder, "main.typ")), ignore_system_fonts=True)


def _theory(table: Callable[[str], pd.DataFrame]) -> dict[str, Any]:
    def name(row: Any) -> str:
        return labels.value("rule", row.rule)

    samples, points = table("slip_samples"), table("stationary")
    return {
        "sampling": {
            "episodes": f"{samples.episodes[0]:,}",
            "setting": f"{labels.value('initial', samples.population[0])} and x = {samples.x[0]:g}",
            "rows": [
                [
                    name(r),
                    r.action,
                    _cell(r.printed),
                    _cell(r.exact),
                    f"{r.sampled:.4f} ± {r.standard_error:.4f}",
                ]
                for r in samples.itertuples()
            ],
        },
        "effect": [
            [
                name(r),
                labels.value("initial", r.population),
                f"{r.learning_rate:g}",
                labels.power(f"{r.w1:.1e}"),
            ]
            for r in table("slip_effect").itertuples()
        ],
        "starts": [labels.value("initial", start) for start in points.start.unique()],
        "stationary": [
            [labels.value("rule", rule), labels.power(epsilon)]
            + [
                "no convergence" if pd.isna(r.mean) else f"{r.mean:.4f} ({r.variance:.4f})"
                for r in rows.itertuples()
            ]
            + [labels.power(f"{rows.residual.max():.0e}")]
            for (rule, epsilon), rows in points.groupby(["rule", "epsilon"], sort=False)
        ],
        "focal": f"{table('partners').x[0]:g}",
    }
