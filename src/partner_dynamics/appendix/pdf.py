"""Typesets the appendix. Typst receives all text as data, and never reads it as markup."""

import json
import tempfile
from collections.abc import Callable, Mapping
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from partner_dynamics.appendix import derivation_tables, paper
from partner_dynamics.appendix.coverage import UNCHECKED, coverage
from partner_dynamics.appendix.theory import family
from partner_dynamics.methods import METHODS
from partner_dynamics.methods.refinement import TOLERANCE
from partner_dynamics.report import labels
from partner_dynamics.report.documents import Contents, cell


def appendix(
    contents: Contents,
    cells: list[dict[str, Any]],
    steps: Mapping[str, Any],
    theory: Callable[[str], pd.DataFrame],
    figures: Mapping[str, bytes],
) -> bytes:
    """Returns the PDF. `theory` gives a table by its name, and `figures` holds PDFs by name."""
    import typst

    data = (
        contents.data
        | {"tables": derivation_tables.arrange(cells), "steps": steps}
        | _theory(theory)
    )
    claims = sorted(data["claims"], key=lambda claim: claim["stated_by"] != "the paper")
    data["claims"] = claims = [claim | {"label": f"C{i}"} for i, claim in enumerate(claims, 1)]
    data["coverage"] = [
        {"item": item, "checks": [claims[i] for i in indices], "reason": UNCHECKED.get(item, "")}
        for item, indices in coverage(claims).items()
    ]
    for experiment in data["experiments"]:
        experiment["figure"] = paper.figure_of(
            s.model for s in contents.experiments[experiment["name"]]
        )
    sources = {f"{name}.pdf": pdf for name, pdf in figures.items()}
    for i, experiment in enumerate(data["experiments"]):
        sources[f"experiment{i}.pdf"] = contents.figure(experiment["file"])
    sources["data.json"] = json.dumps(data).encode()
    sources |= {page.name: page.read_bytes() for page in (files(__package__) / "pages").iterdir()}
    with tempfile.TemporaryDirectory() as folder:
        for name, content in sources.items():
            Path(folder, name).write_bytes(content)
        return typst.compile(str(Path(folder, "main.typ")), ignore_system_fonts=True)


def _theory(table: Callable[[str], pd.DataFrame]) -> dict[str, Any]:
    """Returns the numbers and tables of the theory, formatted for the pages."""

    def name(row: Any) -> str:
        return labels.value("rule", row.rule)

    samples, points = table("slip_samples"), table("stationary")
    effects = table("slip_effect")
    return {
        "date": f"{(today := date.today()).day} {today:%B %Y}",
        "family": {"size": len(family.starts()), "named": len(family.NAMED), "draws": family.DRAWS},
        "level": f"{paper.LEVEL:.2g}",
        "fidelity": [
            {
                "cells": [
                    paper.FIGURE_OF_INITIAL[r.initial],
                    labels.scenario(
                        r, ["initial", "learning_rate" if "dirac" in r.initial else "rule"]
                    ),
                    METHODS[r.method].title,
                    cell(r.w1),
                    cell(r.noise),
                    "< 0.001" if r.p < 0.001 else f"{r.p:.3f}",
                ],
                "differs": bool(r.p <= paper.LEVEL),
            }
            for _, r in table("fidelity")
            .sort_values("initial", key=lambda s: s.map(paper.FIGURE_OF_INITIAL), kind="stable")
            .iterrows()
        ],
        "sampling": {
            "episodes": f"{samples.episodes[0]:,}",
            "setting": f"{labels.value('initial', samples.population[0])} and x = {samples.x[0]:g}",
            "rows": [
                [
                    name(r),
                    r.action,
                    cell(r.printed),
                    cell(r.exact),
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
                cell(r.w1),
            ]
            for r in effects[effects.w1 > TOLERANCE].itertuples()
        ],
        "unmoved": {"count": int((effects.w1 <= TOLERANCE).sum()), "tolerance": f"{TOLERANCE:.4f}"},
        "starts": [labels.value("initial", initial) for initial in points.start.unique()],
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
