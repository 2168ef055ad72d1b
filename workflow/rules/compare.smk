# From stored distributions to the study's metrics.


rule compare_methods:
    input:
        lambda wildcards: comparison(wildcards).receipts,
    output:
        layout.comparison("{job}"),
    log:
        layout.log("compare", "{job}"),
    conda:
        ENV
    resources:
        mem_mb=memory(comparison),
        runtime=minutes(comparison),
    shell:
        "job compare {output:q} 2>&1 | tee {log:q}"


rule aggregate_metrics:
    input:
        list(plan.comparisons),
    output:
        layout.metrics,
        layout.manifest,
        report(layout.metrics_csv, caption="../captions/metrics.rst", category="Metrics"),
    log:
        layout.log("aggregate"),
    localrule: True
    conda:
        ENV
    params:
        code=code("aggregate"),
        configuration=plan.study.digest,
    shell:
        "job aggregate 2>&1 | tee {log:q}"
