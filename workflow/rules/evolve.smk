# simulate_agents, solve_fpe, and so on: a rule for each method, a job for each batch of tasks.

for method in METHODS:

    rule:
        name:
            rule_name(method)
        input:
            job_spec(f"{method}/{{job}}"),
        output:
            layout.job_output(f"{method}/{{job}}"),
        log:
            layout.log(f"{method}/{{job}}"),
        conda:
            ENV
        resources:
            **RUN.resources(),
        shell:
            RUN_JOB


rule reuse_stored:
    input:
        job_spec("reuse/{job}"),
    output:
        layout.job_output("reuse/{job}"),
    log:
        layout.log("reuse/{job}"),
    localrule: True
    conda:
        ENV
    shell:
        RUN_JOB


# These rules make one stored file that is a target, or an input of another workflow's rule.
for name, job, path in (
    ("store_solve", "{scenario}/{times}/{method}", "{scenario}/{times}/{method}/%s.parquet"),
    (
        "store_replicate",
        "{scenario}/{times}/{population}/{replicate}",
        "{scenario}/{times}/{population}/%s/{replicate}.parquet",
    ),
):
    files = [f"{SCENARIOS}/{path % table}" for table in TABLES]

    rule:
        name:
            name
        input:
            unpack(RUN.stored_job_spec(f"stored/{job}", files[0])),
        output:
            [stored(file) for file in files],
            layout.job_output(f"stored/{job}"),  # an old file does not show that the job ran
        log:
            layout.log(f"stored/{job}"),
        wildcard_constraints:
            scenario="[^/]+",
            times="[^/]+",
        conda:
            ENV
        resources:
            **RUN.resources(),
        shell:
            RUN_JOB
