"""What `appendix: true` adds to the plan of a run."""

from dataclasses import replace

from partner_dynamics.appendix.scenarios import appendix_scenarios, simulated
from partner_dynamics.inputs.study_spec import StudySpec
from partner_dynamics.planning.job_specs import JobSpec
from partner_dynamics.planning.plan import Plan, codes

_JOBS = "pipeline.jobs.appendix"
SECONDS = {"derive": 5.0, "theory": 20.0, "claims": 3.0, "plot_appendix": 7.0, "typeset": 1.0}


def appendix_job_specs(study: StudySpec, plan: Plan) -> dict[str, JobSpec]:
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
    completion_records = plan.completion_records(scenarios)
    job_specs = {
        "derive": JobSpec(f"{_JOBS}.derive", layout),
        "theory": JobSpec(f"{_JOBS}.tabulate", solves, plan.completion_records(solved)),
        "claims": JobSpec(f"{_JOBS}.check", evidence, completion_records),
        "plot_appendix": JobSpec(f"{_JOBS}.draw", evidence, completion_records),
        "typeset": JobSpec(
            f"{_JOBS}.typeset",
            layout | plan.outline,
            plan.outline["completion_records"],
            template="appendix/pages/*.typ",
        ),
    }
    return {job: replace(job_spec, seconds=SECONDS[job]) for job, job_spec in job_specs.items()}
