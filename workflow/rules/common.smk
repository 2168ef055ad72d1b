# Opens the run, and defines what the rules share.
# A rule's input `order` is the file of its `JobSpec`, which `Plan` lists under the job's name.

import re

from partner_dynamics.appendix.contents import APPENDIX_FIGURES, LATEX_TABLES, THEORY_TABLES
from partner_dynamics.pipeline.snakemake.internals import stored
from partner_dynamics.methods import METHODS
from partner_dynamics.pipeline.snakemake.study_run import open_run, rule_name
from partner_dynamics.store.tasks import SCENARIOS, TABLES
from partner_dynamics.inputs.study_spec import file_name

RUN = open_run(workflow, config)
layout = RUN.layout
experiments = [file_name(name) for name in RUN.request.experiments]
FIGURES = ["{experiment}", "courses/{experiment}"]
ENV = "../envs/jobs.yaml"
JOB = '"$PARTNER_DYNAMICS_PYTHON" -Pm partner_dynamics.pipeline.jobs'
if RUN.uses_conda:
    JOB = '"$CONDA_PREFIX/bin/python" -P "$PARTNER_DYNAMICS_LAUNCHER"'
RUN_JOB = "\n{job} {{input.order:q}} 2>&1 | tee -i {{log:q}}\n".format(job=JOB)


wildcard_constraints:
    job="[^/]+",
    experiment="|".join(map(re.escape, experiments)),


def job_spec(job):
    return unpack(RUN.job_spec(job))


def figures(suffix):
    return [layout.figure(f.format(experiment=e), suffix) for e in experiments for f in FIGURES]


def theory_tables():
    return [layout.theory(name) for name in THEORY_TABLES]


def latex_tables():
    return [layout.table(name) for name in LATEX_TABLES]


def appendix_figures(suffix="pdf"):
    return [layout.appendix_figure(name, suffix) for name in APPENDIX_FIGURES]


def appendix_outputs():
    documents = [layout.appendix, layout.claims, layout.derivation, layout.coefficients]
    outputs = (
        documents + theory_tables() + latex_tables() + appendix_figures() + appendix_figures("csv")
    )
    return outputs if RUN.request.appendix else []
