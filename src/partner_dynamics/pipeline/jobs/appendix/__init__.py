"""The appendix's own jobs, in the form of those in `pipeline.jobs`."""
