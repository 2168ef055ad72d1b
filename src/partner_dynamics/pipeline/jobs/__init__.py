"""A module for each kind of job, whose `run` takes the arguments in the job's specification.

`process`, `server` and `log` provide the process in which a job runs, and its log.
"""
