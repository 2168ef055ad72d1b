"""Each check passes on the right evidence, and fails on a wrong model or wrong data."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from partner_dynamics.analysis.metrics import measure
from partner_dynamics.appendix import paper
from partner_dynamics.appendix.claims.evidence import Evidence
from partner_dynamics.appendix.claims.verdicts import CHECKS, judge
from partner_dynamics.appendix.contents import APPENDIX_FIGURES, THEORY_TABLES
from partner_dynamics.appendix.coverage import UNCHECKED, coverage
from partner_dynamics.appendix.plots import FIGURES
from partner_dynamics.appendix.symbolic.comparison import compare
from partner_dynamics.appendix.theory.catalogue import TABLES
from partner_dynamics.methods import solve
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model.game import RULES, Rule
from partner_dynamics.model.model_spec import ModelSpec

OFT, ROFT, STAY = (ModelSpec(RULES[name]) for name in ("oft", "roft", "stay"))
SLOW, MEDIUM, FAST = paper.DIRAC
SLIPS = {"variance_cells", "covariance_cells", "continuity_equation", "longer_outcome"}
SLIPS |= {"longer_reward", "corollary_step"}
NOT_CHECKABLE = {"lemma_b2", "lemma_b8_constant", "lemma_b9", "lemma_b10"}


def agents_like(solution, seeds=30):
    """Stands in for a full-size simulation, which takes a minute, by quantiles of a solution."""
    x, levels = np.linspace(0, 1, 20_001), (np.arange(seeds * 1000) + 0.5) / (seeds * 1000)
    np.random.default_rng(0).shuffle(levels)  # so that replicates differ as samples do
    quantiles = np.array([x[np.searchsorted(d.cdf(x), levels)] for d in solution.snapshots])
    return Simulation(
        solution.times, solution.series, quantiles.reshape(5, 1000, -1).transpose(2, 0, 1)
    )


def table(name, rules):
    return pd.DataFrame(compare(rules) if name == "derivation" else TABLES[name](rules))


@cache
def evidence():
    runs = {
        (model, method): solve(method, model, paper.times(model))
        for model, methods in paper.SOLVES.items()
        for method in methods
    }
    for model in paper.SIMULATED:
        runs[model, "agents"] = agents_like(runs.get((model, "jump")) or runs[model, "fpe"])
    tables = {name: table(name, RULES) for name in [*TABLES, "derivation"]}
    metrics = {
        m: pd.DataFrame(measure(m, {"agents": runs[m, "agents"]}).metrics) for m in paper.SIMULATED
    }
    long = {(m, how): solve(how, m, paper.long_times(m)) for m, how in paper.LONG_SOLVES}
    return Evidence(tables, runs, long, metrics)


def with_table(name, frame):
    return replace(evidence(), tables=evidence().tables | {name: frame})


def wrong_rule(name, **rules):
    return cache(lambda: with_table(name, table(name, RULES | rules)))


def wrong_column(name, **columns):
    return lambda: with_table(name, evidence().tables[name].assign(**columns))


def wrong_run(model, other, method="agents", other_method=None):
    def make():
        runs = evidence().runs
        return replace(
            evidence(), runs=runs | {(model, method): runs[other, other_method or method]}
        )

    return make


def wrong_long(method, *pairs):
    def make():
        runs = evidence().long_runs
        return replace(
            evidence(), long_runs=runs | {(a, method): runs[b, method] for a, b in pairs}
        )

    return make


SPITEFUL = Rule(0, 1, 1, 0)  # stays only after unlike actions
WRONG = {
    "later_rewards": wrong_rule("rewards", oft=SPITEFUL),
    "longer_episodes": wrong_rule("advantages", roft=RULES["stay"]),
    "variance_drives": wrong_rule("advantages", oft=Rule(0.99, 0, 0, 0)),
    "pure_defection": wrong_rule("defection", stay=Rule(1, 0, 0, 1)),
    "push_forward": wrong_rule("characteristics", oft=Rule(0.99, 0, 0, 0)),
    "finite_limit": wrong_rule("characteristics", roft=RULES["switch"]),
    "first_rise": wrong_rule("first_rise", oft=RULES["stay"]),
    "fixed_points": wrong_column("stationary", residual=lambda t: t.residual.shift()),
    "unique_in_noise": wrong_column("stationary", epsilon=lambda t: 1 / t.epsilon),
    "weak_limit": wrong_column("stationary", to_ends=lambda t: t.to_ends + 0.2),
    "several_limits": wrong_rule("stationary", oft=RULES["stay"]),
    "partner_tables": wrong_rule("derivation", stay=RULES["oft"]),
    "mean_cells": wrong_rule("derivation", oft=RULES["roft"]),
    "loose_threshold": wrong_column("thresholds", ratio=lambda t: t.ratio / 3),
    "sharp_threshold": wrong_rule("thresholds", oft=Rule(1, 0, 0, 1)),
    "sampled_variances": wrong_rule("slip_samples", oft=Rule(0.9, 0, 0, 0)),
    "small_effect": wrong_rule("slip_effect", roft=RULES["oft"]),
    "match_beta_22": wrong_run(OFT, STAY),
    "match_uniform": wrong_run(ModelSpec(initial=paper.UNIFORM), OFT),
    "match_beta_33": wrong_run(ModelSpec(initial=paper.BETA_33), OFT),
    "similar_rules": wrong_run(ROFT, STAY),
    "two_clusters": wrong_run(OFT, STAY),
    "defection_wins": wrong_run(STAY, OFT),
    "low_rate_is_mean": wrong_run(SLOW, MEDIUM),
    "rate_makes_variance": wrong_run(FAST, SLOW),
    "rate_makes_cooperation": wrong_run(SLOW, MEDIUM),
    "fidelity_falls": wrong_run(FAST, FAST, "fpe", "jump"),
    "jump_is_closer": wrong_run(FAST, FAST, "jump", "fpe"),
    "noise_makes_cooperation": wrong_run(OFT, OFT, "fpe", "mean"),
    "onset": wrong_run(paper.ONSET[2], MEDIUM, "fpe"),
    "best_rate": wrong_long(
        "fpe",
        (paper.LONG_DIRAC[-1], paper.LONG_DIRAC[1]),
        *((m, paper.LONG_DIRAC[0]) for m in paper.LONG_DIRAC[:-1]),
    ),
    "cluster_control": wrong_run(paper.CONTROL, FAST, "fpe"),
    "calibrated_test": wrong_column("calibration", null=lambda t: t.null / 10),
    "noise_prevents_collapse": wrong_long("fpe", (paper.NOISY[2], paper.NOISY[0])),
    "longer_reward_with_variance": wrong_rule("advantages", oft=RULES["stay"]),
    "advantage_slopes": wrong_rule("advantages", oft=RULES["stay"]),
    "collapse_with_noise": wrong_rule("erosion", roft=RULES["oft"]),
    "plain_variance_cells": wrong_rule("derivation", stay=RULES["switch"]),
    "lemma_b3": wrong_rule("lemmas", oft=Rule(0.9, 0.1, 0, 0.2)),
}
WRONG |= dict.fromkeys(["lemma_b4", "lemma_b5"], wrong_rule("rewards", oft=SPITEFUL, roft=SPITEFUL))
WRONG |= dict.fromkeys(
    ["partner_recursion", "lemma_b1", "lemma_b6"], wrong_rule("lemmas", oft=Rule(0.99, 0, 0, 0))
)
WRONG |= dict.fromkeys(
    [*(f"lemma_b{i}" for i in (7, 8, 11)), "proposition_b1"],
    wrong_column("lemmas", value=lambda t: 10 * t.value + 1e-8),
)
# Those that the paper's slips fail must pass on evidence that is as printed.
MENDED = {
    "variance_cells": wrong_column("derivation", agrees=True),
    "covariance_cells": wrong_column("derivation", agrees=True),
    "continuity_equation": wrong_column("advantages", lowest=-2.0, highest=-2.0),
    "longer_outcome": wrong_long("mean", *zip(paper.LONGER[:3], paper.LONGER[3:], strict=True)),
    "longer_reward": wrong_column("advantages", defector=0.0, middle=0.0, cooperator=0.0),
    "corollary_step": wrong_column("advantages", lowest=lambda t: t.lowest + 3 * t.variance),
}


@pytest.mark.slow
def test_every_check_can_go_either_way():
    """One test, because the evidence takes a while and parallel workers would each build it."""
    verdicts = judge(evidence()).set_index("id").verdict
    assert set(verdicts.index[verdicts != "supported"]) == SLIPS | NOT_CHECKABLE
    assert set(verdicts[list(NOT_CHECKABLE)]) == {"not checkable"}
    assert set(verdicts[list(SLIPS)]) == {"not supported"}
    for check in CHECKS:
        if (name := check.test.__name__) in NOT_CHECKABLE:
            continue
        assert bool(check.test((WRONG | MENDED)[name]()).holds) == (name in SLIPS), name

    covered = coverage(judge(evidence()).to_dict("records"))
    assert {item for item, checks in covered.items() if not checks} == set(UNCHECKED)

    solved = {key: run for key, run in evidence().runs.items() if key[1] != "agents"}
    verdicts = judge(replace(evidence(), runs=solved)).set_index("id").verdict
    assert (verdicts["match_beta_22"], verdicts["onset"]) == ("not tested", "supported")

    small = evidence().runs | {(OFT, "agents"): agents_like(solved[STAY, "fpe"], seeds=2)}
    verdicts = judge(replace(evidence(), runs=small)).set_index("id").verdict
    assert verdicts["match_beta_22"] == "inconclusive"

    means = [
        solved[paper.from_dirac(a), "fpe"].snapshots[-1].mean for a in (0.003, 0.005, 0.007, 0.03)
    ]
    assert means == pytest.approx([0.078, 0.152, 0.443, 0.689], abs=1e-3)


def test_the_plan_names_each_table_and_figure():
    assert (tuple(TABLES), tuple(FIGURES)) == (THEORY_TABLES, APPENDIX_FIGURES)
