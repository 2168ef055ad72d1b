"""What `appendix: true` adds to the plan of a run."""

from dataclasses import replace

from partner_dynamics.appendix.scenarios import appendix_scenarios, simulated
from partner_dynamics.inputs.study_spec import StudySpec
from partner_dynamics.planning.job_specs import Order
from partner_dynamics.planning.plan import Plan, codes

_JOBS = "pipeline.jobs.appendix"
SECONDS = {"derive": 5.0, "theory": 20.0, "claims": 3.0, "plot_appendix": 7.0, "typeset": 1.0}


def appendix_orders(study: StudySpec, plan: Plan) -> dict[str, Order]:
    if not study.appendix:
        return {}
    scenarios = appendix_scenarios(study)
    solved = [replace(s, methods=("fpe",)) for s in scenarios if "fpe" in s.methods]
    layout = {"layout": plan.layout}
    solves = layout | {"scenarios": solved, "codes": codes(solved)}
    evidence = layout | {
        "scenarios": scenarios,
        "codes": codes(scenarios),
        "experiments": simulated(study),
    }
    receipts = plan.receipts(scenarios)
    orders = {
        "derive": Order(f"{_JOBS}.derive", layout),
        "theory": Order(f"{_JOBS}.tabulate", solves, plan.receipts(solved)),
        "claims": Order(f"{_JOBS}.check", evidence, receipts),
        "plot_appendix": Order(f"{_JOBS}.draw", evidence, receipts),
        "typeset": Order(
            f"{_JOBS}.typeset",
            layout | plan.outline,
            plan.outline["receipts"],
            template="appendix/appendix.typ",
        ),
    }
    return {job: replace(order, seconds=SECONDS[job]) for job, order in orders.items()}
