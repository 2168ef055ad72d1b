"""Computes a task, and writes its files.

All code that can change a stored number must be reachable by imports from this module or from a
method's package (see `revisions.sources`), so that the fingerprint covers it.
"""

import time
from importlib import import_module
from typing import Any

from partner_dynamics.methods import module, solve
from partner_dynamics.methods.trajectory import Progress
from partner_dynamics.store import results
from partner_dynamics.store.checkpoints import Checkpoint
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import Task


def compute(task: Task, code: Code, progress: Progress) -> None:
    scenario = task.scenario
    if task.method != "agents":
        started = time.process_time()
        solution = solve(task.method, scenario.model, scenario.times, progress)
        results.write(task, solution, code, time.process_time() - started)
        return
    # Imported by name, which keeps the simulation out of the other methods' fingerprints.
    agents: Any = import_module(module("agents"))
    checkpoint = Checkpoint(task, code)
    replicate = agents.Replicate(scenario.model, scenario.times, scenario.root_seed, task.replicate)
    if state := checkpoint.load():
        replicate.restore(state)
        print(f"Resuming replicate {task.replicate} of {scenario.name}", flush=True)
    for share in replicate.run():
        checkpoint.save_if_due(replicate.state)
        progress(share)
    results.write(task, replicate.result(), code, checkpoint.seconds)
    checkpoint.remove()
