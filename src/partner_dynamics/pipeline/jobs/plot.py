"""Draws one experiment's figure."""

from partner_dynamics.report import style
from partner_dynamics.report.experiment import draw
from partner_dynamics.store import results
from partner_dynamics.store.files import atomic
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.tables import gather_metrics
from partner_dynamics.studies.study import Scenario, file_name


def run(
    layout: Layout,
    experiment: str,
    scenarios: list[Scenario],
    codes: dict[str, str],
    comparisons: list[str],
) -> None:
    metrics = gather_metrics(comparisons).to_pandas(use_threads=False)
    with style.context():
        figure = draw(metrics, lambda row, m: results.read(scenarios[row], m, code=codes[m]))
        for suffix in ("png", "pdf"):
            with atomic(layout.figure(file_name(experiment), suffix)) as file:
                style.save(figure, file, suffix)
