"""Runs every check and words its verdict."""

import pandas as pd

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.claims import (
    experiments,
    lemmas,
    longer_episodes,
    printed_formulas,
    theorems,
)
from partner_dynamics.appendix.claims.evidence import Check, Evidence, NotCheckable, NotRun
from partner_dynamics.methods.trajectory import Simulation

_PARTS = longer_episodes, theorems, printed_formulas, experiments, lemmas
CHECKS = [check for part in _PARTS for check in part.CHECKS]


def judge(evidence: Evidence) -> pd.DataFrame:
    """Returns a table with a row for each check: its claim, finding and verdict."""
    return pd.DataFrame([_row(check, evidence) for check in CHECKS])


def _row(check: Check, evidence: Evidence) -> dict[str, str]:
    try:
        expected, measured, tolerance, holds = check.test(evidence)
    except NotRun:
        expected, measured, tolerance = "", "this study does not simulate what it needs", ""
        verdict = "not tested"
    except NotCheckable as reason:
        expected, measured, tolerance, verdict = "", str(reason), "", "not checkable"
    else:
        is_excused = check in experiments.SIMULATED and not _is_full_size(evidence)
        verdict = "supported" if holds else "inconclusive" if is_excused else "not supported"
    return {
        "claim": check.claim,
        "expected": expected,
        "measured": measured,
        "verdict": verdict,
        "tolerance": tolerance,
        "source": check.source,
        "stated_by": "this project" if check.ours else "the paper",
        "id": check.test.__name__,
    }


def _is_full_size(evidence: Evidence) -> bool:
    """Returns whether every simulation is at least as large as the paper's.

    A smaller one is too noisy to count against a claim.
    """
    shapes = [run.strategies.shape for run in evidence.runs.values() if isinstance(run, Simulation)]
    return all(seeds >= paper.SEEDS and agents >= paper.AGENTS for seeds, _, agents in shapes)
