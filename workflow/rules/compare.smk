# Computes the study's metrics from the stored results.


rule compare_methods:
    input:
        job_spec("compare/{job}"),
    output:
        layout.job_output("compare/{job}"),
    log:
        layout.log("compare/{job}"),
    conda:
        ENV
    resources:
        **RUN.resources(),
    shell:
        RUN_JOB


rule aggregate_metrics:
    input:
        job_spec("aggregate"),
    output:
        layout.metrics,
        layout.manifest,
        report(layout.metrics_csv, caption="../captions/metrics.rst", category="Metrics"),
        layout.summary("groups"),
        layout.summary("groups", "csv"),
        layout.summary("policies"),
        layout.summary("policies", "csv"),
    log:
        layout.log("aggregate"),
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB
