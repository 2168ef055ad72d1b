"""Draws one experiment's figure."""

from urllib.parse import unquote

from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.report import experiment, style
from partner_dynamics.store import results
from partner_dynamics.store.files import atomic
from partner_dynamics.store.tables import gather_metrics


def run(plan: Plan, file_name: str) -> None:
    name = unquote(file_name)
    scenarios = plan.study.experiments[name]
    metrics = gather_metrics(plan.comparisons_of(name)).to_pandas(use_threads=False)
    with style.context():
        figure = experiment.draw(metrics, lambda row, method: results.read(scenarios[row], method))
        for suffix in ("png", "pdf"):
            with atomic(plan.layout.figure(file_name, suffix)) as file:
                style.save(figure, file, suffix)
