# Runs config.yaml, the study given with --configfile, or a module's `config:`.
# See docs/architecture.md.


include: "workflow/rules/common.smk"
include: "workflow/rules/evolve.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/equilibria.smk"
include: "workflow/rules/partnerships.smk"
include: "workflow/rules/report.smk"


if RUN.request.appendix:

    include: "workflow/rules/appendix.smk"


report: "workflow/captions/workflow.rst"


rule all:
    default_target: True
    input:
        RUN.planned,
        [layout.metrics, layout.manifest, layout.metrics_csv],
        [layout.summary("groups"), layout.summary("groups", "csv")],
        [layout.summary("policies"), layout.summary("policies", "csv")],
        figures("pdf") + figures("png") + figures("csv"),
        layout.report,
        appendix_outputs(),
