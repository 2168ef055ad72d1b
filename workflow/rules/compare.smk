# Computes the study's metrics from the stored results.


rule compare_methods:
    input:
        job_spec("compare/{job}"),
    output:
        layout.outcome("compare/{job}"),
    log:
        layout.log("compare/{job}"),
    conda:
        ENV
    resources:
        **RUN.resources(),
    shell:
        CARRY_OUT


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
        CARRY_OUT
