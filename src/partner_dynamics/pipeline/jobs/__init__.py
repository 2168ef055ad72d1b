"""One module a job, each with a `run(plan, ...)`. A rule names the module and its target."""
