"""From a study to its files: the plan of a run, and the jobs that carry it out."""
