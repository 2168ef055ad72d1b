"""Profiles that users have copied from version 0.3 ask for a job's status by this name."""

import runpy

runpy.run_module("partner_dynamics.pipeline.queues", run_name="__main__")
