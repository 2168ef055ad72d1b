# Figures and the web page, for any study.


rule plot_experiment:
    input:
        lambda wildcards: plan.comparisons_of(experiments[wildcards.experiment]),
    output:
        layout.figure("{experiment}", "pdf"),
        report(
            layout.figure("{experiment}", "png"),
            caption="../captions/experiment.rst",
            category="Experiments",
        ),
    log:
        layout.log("plot", "{experiment}"),
    localrule: True
    conda:
        ENV
    params:
        code=code("plot"),
    shell:
        "job plot {wildcards.experiment:q} 2>&1 | tee {log:q}"


rule render_report:
    input:
        layout.metrics,
        figures("png"),
        [layout.claims] if plan.study.appendix else [],
    output:
        report(layout.report, caption="../captions/report.rst", category="Documents"),
    log:
        layout.log("report"),
    localrule: True
    conda:
        ENV
    params:
        code=code("report", "report/report.html"),
    shell:
        "job report 2>&1 | tee {log:q}"
