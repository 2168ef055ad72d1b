# The plan, and what the rules share.

import re

from partner_dynamics.appendix.contents import APPENDIX_FIGURES, LATEX_TABLES, THEORY_TABLES
from partner_dynamics.methods import METHODS
from partner_dynamics.pipeline.workflow import code, make_plan, rule_name, shell_prefix, start
from partner_dynamics.studies.study import file_name

plan = make_plan(workflow)
layout = plan.layout
experiments = {file_name(name): name for name in plan.study.experiments}
ENV = "../../envs/environment.yaml"
shell.prefix(shell_prefix(plan))


wildcard_constraints:
    job="[0-9a-f]+",
    experiment="|".join(map(re.escape, experiments)),


def figures(suffix):
    return [layout.figure(name, suffix) for name in experiments]


def appendix_outputs():
    if not plan.study.appendix:
        return []
    stages = rules.derive_tables, rules.compute_theory, rules.check_claims, rules.plot_appendix
    return [layout.appendix, *(path for stage in stages for path in stage.output)]


def batch(method):
    return lambda wildcards: plan.batches[layout.receipt(method, wildcards.job)]


def comparison(wildcards):
    return plan.comparisons[layout.comparison(wildcards.job)]


def memory(job):
    return lambda wildcards, attempt: job(wildcards).needs.memory(attempt)


def minutes(job):
    return lambda wildcards, attempt: job(wildcards).needs.minutes(attempt)
