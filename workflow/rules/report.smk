# Figures and the web page, for any study.


rule plot_experiment:
    input:
        job_spec("plot/{experiment}"),
    output:
        [layout.figure(name, suffix) for name in FIGURES for suffix in ("pdf", "csv")],
        report(
            [layout.figure(name, "png") for name in FIGURES],
            caption="../captions/experiment.rst",
            category="Experiments",
        ),
    log:
        layout.log("plot/{experiment}"),
    priority: -1  # few jobs wait for these, so they run last, on cores that would idle
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB


rule plot_policies:
    input:
        job_spec("policies/{experiment}"),
    output:
        [layout.figure("policies/{experiment}", suffix) for suffix in ("pdf", "csv")],
        report(
            layout.figure("policies/{experiment}", "png"),
            caption="../captions/experiment.rst",
            category="Experiments",
        ),
    log:
        layout.log("policies/{experiment}"),
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB


rule render_report:
    input:
        job_spec("report"),
        layout.metrics,
        figures("png"),
        [layout.claims] if RUN.request.appendix else [],
    output:
        report(layout.report, caption="../captions/report.rst", category="Documents"),
        layout.findings,
    log:
        layout.log("report"),
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB
