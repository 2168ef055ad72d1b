# simulate_agents, solve_fpe, and so on: a rule for each method, a job for each batch of tasks.

for method in METHODS:

    rule:
        name:
            rule_name(method)
        output:
            layout.receipt(method, "{job}"),
        log:
            layout.log(method, "{job}"),
        conda:
            ENV
        resources:
            mem_mb=memory(batch(method)),
            runtime=minutes(batch(method)),
        shell:
            "job evolve {output:q} 2>&1 | tee {log:q}"
