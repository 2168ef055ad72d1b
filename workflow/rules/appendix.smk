# The paper's appendix: derivations, theory, checks, figures and the PDF.


rule derive_tables:
    output:
        layout.derivation,
        report(
            [layout.table(name) for name in LATEX_TABLES],
            caption="../captions/tables.rst",
            category="Derivations",
        ),
    log:
        layout.log("derive"),
    localrule: True
    conda:
        ENV
    params:
        code=code("derive"),
    shell:
        "job derive 2>&1 | tee {log:q}"


rule compute_theory:
    output:
        [layout.theory(name) for name in THEORY_TABLES],
    log:
        layout.log("theory"),
    priority: 1  # long jobs first, so that no core idles at the end
    localrule: True
    conda:
        ENV
    params:
        code=code("theory"),
    shell:
        "job theory 2>&1 | tee {log:q}"


rule check_claims:
    input:
        layout.derivation,
        rules.compute_theory.output,
        plan.evidence_receipts,
    output:
        report(layout.claims, caption="../captions/claims.rst", category="Claims"),
    log:
        layout.log("claims"),
    localrule: True
    conda:
        ENV
    params:
        code=code("claims"),
        scenarios=plan.evidence_digest,
    shell:
        "job claims 2>&1 | tee {log:q}"


rule plot_appendix:
    input:
        rules.check_claims.input,
    output:
        [layout.appendix_figure(name) for name in APPENDIX_FIGURES],
    log:
        layout.log("plot_appendix"),
    priority: 1
    localrule: True
    conda:
        ENV
    params:
        code=code("plot_appendix"),
        scenarios=plan.evidence_digest,
    shell:
        "job plot_appendix 2>&1 | tee {log:q}"


rule typeset_appendix:
    input:
        layout.metrics,
        layout.derivation,
        layout.claims,
        figures("pdf"),
        rules.compute_theory.output,
        rules.plot_appendix.output,
    output:
        report(layout.appendix, caption="../captions/appendix.rst", category="Documents"),
    log:
        layout.log("typeset"),
    localrule: True
    conda:
        ENV
    params:
        code=code("typeset", "appendix/appendix.typ"),
    shell:
        "job typeset 2>&1 | tee {log:q}"
