"""One module a job, each with a `run` that takes the arguments of its order."""
