# Tabulates and draws partnerships by age, for experiments with `partnerships: true`.


rule record_play:
    input:
        job_spec("play/{job}"),
    output:
        layout.job_output("play/{job}"),
    log:
        layout.log("play/{job}"),
    conda:
        ENV
    resources:
        **RUN.resources(),
    shell:
        RUN_JOB


rule join_partnerships:
    input:
        job_spec("ages"),
    output:
        [layout.summary("partnerships", suffix) for suffix in ("parquet", "csv")],
    log:
        layout.log("ages"),
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB


rule plot_partnerships:
    input:
        job_spec("partnerships/{experiment}"),
    output:
        [layout.figure("partnerships/{experiment}", suffix) for suffix in ("pdf", "csv")],
        report(
            layout.figure("partnerships/{experiment}", "png"),
            caption="../captions/experiment.rst",
            category="Experiments",
        ),
    log:
        layout.log("partnerships/{experiment}"),
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB
