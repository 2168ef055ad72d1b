# Finds and draws each scenario's equilibria, for experiments with `equilibria: true`.


rule find_equilibria:
    input:
        job_spec("equilibria/{job}"),
    output:
        layout.search_results("equilibria/{job}"),
    log:
        layout.log("equilibria/{job}"),
    conda:
        ENV
    resources:
        **RUN.resources(),
    shell:
        RUN_JOB


rule join_equilibria:
    input:
        job_spec("branches"),
    output:
        [layout.summary(t, s) for t in ("equilibria", "branches") for s in ("parquet", "csv")],
        layout.equilibrium_notes,
    log:
        layout.log("branches"),
    conda:
        ENV
    resources:
        **RUN.resources(),
    shell:
        RUN_JOB


rule plot_equilibria:
    input:
        job_spec("portraits/{experiment}"),
    output:
        [layout.figure("equilibria/{experiment}", suffix) for suffix in ("pdf", "csv")],
        report(
            layout.figure("equilibria/{experiment}", "png"),
            caption="../captions/experiment.rst",
            category="Experiments",
        ),
    log:
        layout.log("portraits/{experiment}"),
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB
