# Runs config.yaml, or the study given with --configfile. See docs/architecture.md.


include: "workflow/rules/common.smk"
include: "workflow/rules/evolve.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/report.smk"


if plan.study.appendix:

    include: "workflow/rules/appendix.smk"


report: "workflow/captions/workflow.rst"


onstart:
    start(plan, workflow)


rule all:
    default_target: True
    input:
        list(plan.batches),
        list(plan.comparisons),
        rules.aggregate_metrics.output,
        figures("pdf") + figures("png"),
        layout.report,
        appendix_outputs(),
