# The paper's appendix: derivations, theory, checks, figures and the PDF.


rule derive_tables:
    input:
        job_spec("derive"),
    output:
        layout.derivation,
        layout.coefficients,
        report(latex_tables(), caption="../captions/tables.rst", category="Derivations"),
    log:
        layout.log("derive"),
    priority: 1
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB


rule compute_theory:
    input:
        job_spec("theory"),
    output:
        theory_tables(),
    log:
        layout.log("theory"),
    priority: 1  # long jobs first, so that no core idles at the end
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB


rule check_claims:
    input:
        job_spec("claims"),
        layout.metrics,
        layout.derivation,
        theory_tables(),
    output:
        report(layout.claims, caption="../captions/claims.rst", category="Claims"),
        layout.theory("fidelity"),
    log:
        layout.log("claims"),
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB


rule plot_appendix:
    input:
        job_spec("plot_appendix"),
        layout.metrics,
        layout.derivation,
        theory_tables(),
    output:
        appendix_figures(),
        appendix_figures("csv"),
    log:
        layout.log("plot_appendix"),
    priority: 1
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB


rule typeset_appendix:
    input:
        job_spec("typeset"),
        layout.metrics,
        layout.derivation,
        layout.coefficients,
        theory_tables(),
        layout.claims,
        layout.theory("fidelity"),
        figures("pdf"),
        appendix_figures(),
    output:
        report(layout.appendix, caption="../captions/appendix.rst", category="Documents"),
    log:
        layout.log("typeset"),
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB
