"""A module for each job, whose `run` takes its order's arguments, and the process around it."""
