"""The statements of the paper's Experiments section, and what else its scenarios show."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.claims.evidence import Evidence, Finding, check
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import RULE_TITLES, RULES
from partner_dynamics.model.initial import Initial
from partner_dynamics.model.model_spec import ModelSpec


def _at_the_end(evidence: Evidence, model: ModelSpec, method: str = "agents") -> Distribution:
    return evidence.run(model, method).distribution(-1)


def _distance(
    evidence: Evidence, model: ModelSpec, method: str, simulated: ModelSpec | None = None
) -> float:
    """Returns the largest W1 over the snapshots, between a method's result and the agents.

    The agents are those of the model `simulated`, or by default of the same model.
    """
    result, agents = evidence.run(model, method), evidence.run(simulated or model, "agents")
    snapshots = range(len(result.times))
    return max(result.distribution(i).wasserstein(agents.distribution(i)) for i in snapshots)


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return f"{ordered[0]:.3f} to {ordered[-1]:.3f}"


def _by_rate(values: Iterable[float], style: str) -> str:
    pairs = zip(values, paper.DIRAC, strict=True)
    return ", ".join(f"{value:{style}} at α = {model.learning_rate:g}" for value, model in pairs)


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


_TEST = f"p = {paper.LEVEL:.2g}"


def _match(evidence: Evidence, initial: Initial) -> Finding:
    """Tests whether the FPE matches the agents from this initial distribution, under each rule."""
    rows = pd.DataFrame([evidence.tested(ModelSpec(rule, initial)) for rule in RULES.values()])
    worst = rows.loc[rows.w1.idxmax()]
    return Finding(
        "W1 between the FPE and the agents is small, and within sampling noise",
        f"largest W1 {worst.w1:.4f}, under {RULE_TITLES[worst.rule]}, whose noise is "
        f"{worst.noise:.4f}; least {_p(rows.p.min())}",
        f"W1 up to {paper.SMALL:g}, and p above {paper.LEVEL:.2g}",
        worst.w1 <= paper.SMALL and rows.p.min() > paper.LEVEL,
    )


@check("Figure 1", "From Beta(2, 2), the FPE matches the agents under all four rules.")
def match_beta_22(evidence: Evidence) -> Finding:
    return _match(evidence, paper.BETA_22)


@check("Figure 3", "From Uniform(0, 1), the FPE matches the agents under all four rules.")
def match_uniform(evidence: Evidence) -> Finding:
    return _match(evidence, paper.UNIFORM)


@check("Figure 4", "From Beta(3, 3), the FPE matches the agents under all four rules.")
def match_beta_33(evidence: Evidence) -> Finding:
    return _match(evidence, paper.BETA_33)


@check("Section 5.2", "OFT and ROFT have very similar dynamics.")
def similar_rules(evidence: Evidence) -> Finding:
    largest, tolerance = _distance(evidence, ModelSpec(), "agents", ModelSpec(RULES["roft"])), 0.03
    return Finding(
        "their agents are close in W1 throughout Figure 1",
        f"largest W1 {largest:.4f}",
        f"{tolerance:g}",
        largest <= tolerance,
    )


@check("Section 5.2", "OFT and ROFT lead to a defecting and a cooperating cluster.")
def two_clusters(evidence: Evidence) -> Finding:
    thirds = np.linspace(0, 1, 4)
    ends = (_at_the_end(evidence, ModelSpec(RULES[name])) for name in ("oft", "roft"))
    low, middle, high = np.array([end.density(thirds) / 3 for end in ends]).T
    return Finding(
        "at t = 5000 in Figure 1, each outer third of [0, 1] holds more agents than the middle",
        f"defecting {_span(low)}, middle {_span(middle)}, cooperating {_span(high)}",
        "a factor of 2",
        (np.minimum(low, high) > 2 * middle).all(),
    )


@check("Section 5.2", "Under Stay and Switch, defection takes over.")
def defection_wins(evidence: Evidence) -> Finding:
    shares = [
        _at_the_end(evidence, ModelSpec(RULES[name])).cooperators for name in ("stay", "switch")
    ]
    return Finding(
        "few agents are above x = 1/2 at t = 5000 in Figure 1",
        f"shares of {_span(shares)}, from one half at t = 0",
        "a share of at most 0.1",
        max(shares) <= 0.1,
    )


@check("Section 5.2", "At a low learning rate, agents stay close to the expected update.")
def low_rate_is_mean(evidence: Evidence) -> Finding:
    distances = [_distance(evidence, model, "mean") for model in paper.DIRAC[:2]]
    return Finding(
        "W1 between the agents and the mean dynamics shrinks with α",
        f"largest W1 {distances[0]:.3f} at α = 0.001, against {distances[1]:.3f} at α = 0.01",
        "a factor of 3",
        3 * distances[0] <= distances[1],
    )


@check("Figure 2", "A higher learning rate makes the population's variance grow faster.")
def rate_makes_variance(evidence: Evidence) -> Finding:
    variances = [evidence.run(model, "agents").distribution(1).variance for model in paper.DIRAC]
    return Finding(
        "the variance at α·t = 2.5 rises with α",
        _by_rate(variances, ".4f"),
        "none",
        (np.diff(variances) > 0).all(),
    )


@check("Figure 2", "From a Dirac, raising only the learning rate brings a cooperating cluster.")
def rate_makes_cooperation(evidence: Evidence) -> Finding:
    low, *high = shares = [_at_the_end(evidence, model).cooperators for model in paper.DIRAC]
    return Finding(
        "at α·t = 50, only the higher rates have a cluster above x = 1/2",
        _by_rate(shares, ".3f"),
        "a share below 0.01 is none, and above 0.25 a cluster",
        low < 0.01 and min(high) > 0.25,
    )


@check("Section 5.2", "At a high learning rate, the FPE loses fidelity.")
def fidelity_falls(evidence: Evidence) -> Finding:
    rows = pd.DataFrame([evidence.tested(model) for model in paper.DIRAC])
    return Finding(
        "W1 to the agents exceeds sampling noise at the highest rate only",
        f"largest W1 {_by_rate(rows.w1, '.4f')}, with {', '.join(map(_p, rows.p))}",
        _TEST,
        list(rows.p <= paper.LEVEL) == [False, False, True],
    )


@check("Figure 2", "The jump equation keeps the fidelity that the FPE loses.", ours=True)
def jump_is_closer(evidence: Evidence) -> Finding:
    fpe, jump = (evidence.tested(paper.DIRAC[-1], method) for method in ("fpe", "jump"))
    return Finding(
        "at α = 0.1 it is within sampling noise of the agents, where the FPE is not",
        f"largest W1 {jump.w1:.4f} with {_p(jump.p)}, against the FPE's {fpe.w1:.4f} with "
        f"{_p(fpe.p)}",
        _TEST,
        fpe.p <= paper.LEVEL < jump.p,
    )


@check(
    "Figure 2", "At α = 0.1, noise alone makes a cooperating cluster; OFT adds to it.", ours=True
)
def cluster_control(evidence: Evidence) -> Finding:
    oft, switch = (
        _at_the_end(evidence, model, "fpe") for model in (paper.DIRAC[-1], paper.CONTROL)
    )
    return Finding(
        "Switch also passes the test for a cluster, but only OFT raises the mean",
        f"the FPE's share above x = 1/2 is {switch.cooperators:.3f} under Switch and "
        f"{oft.cooperators:.3f} under OFT, and its mean {switch.mean:.3f} and {oft.mean:.3f}",
        "a share above 0.25 is a cluster",
        switch.cooperators > 0.25 and switch.mean < 0.5 < oft.mean,
    )


@check("Section 5.2", "Our test of sampling noise raises few false alarms.", ours=True)
def calibrated_test(evidence: Evidence) -> Finding:
    rows = evidence.tables["calibration"]
    count, (first, *_) = len(rows), rows.itertuples()
    loose, strict = ((rows.null <= level).sum() for level in (0.05, paper.LEVEL))
    return Finding(
        "agents differ from their true distribution at p = 0.05 in 5% of trials",
        f"in {count} trials with N = {first.agents} and α = {first.learning_rate:g}, it raised "
        f"{loose} false alarms at p = 0.05 and {strict} at {_TEST}",
        "3 standard errors",
        loose <= 0.05 * count + 3 * np.sqrt(0.05 * 0.95 * count),
    )


@check(
    "Figures 1 and 4", "From Beta(2, 2) and Beta(3, 3), OFT owes cooperation to noise.", ours=True
)
def noise_makes_cooperation(evidence: Evidence) -> Finding:
    models = [ModelSpec(initial=initial) for initial in (paper.BETA_22, paper.BETA_33)]
    variances = [evidence.run(model, "fpe").distribution(0).variance for model in models]
    noiseless, noisy = (
        [_at_the_end(evidence, m, method).mean for m in models] for method in ("mean", "fpe")
    )
    return Finding(
        f"Var < 2c/b = {paper.THRESHOLD:.4f}; the mean falls without noise and rises with it",
        "Var {:.4f} and {:.4f}; at t = 5000 the mean dynamics give {:.3f} and {:.3f}, the FPE "
        "{:.3f} and {:.3f}".format(*variances, *noiseless, *noisy),
        "none",
        max(variances) < paper.THRESHOLD and max(noiseless) < 0.5 < min(noisy),
    )


@check(
    "Figure 2", "By α·t = 50, cooperation sets in near α = 0.006 and falls above 0.03.", ours=True
)
def onset(evidence: Evidence) -> Finding:
    rates = np.array([model.learning_rate for model in paper.ONSET])
    means = np.array([_at_the_end(evidence, model, "fpe").mean for model in paper.ONSET])
    steepest, peak = np.argmax(np.diff(means) / np.diff(rates)), means.argmax()
    low, high = rates[steepest : steepest + 2]
    return Finding(
        "the FPE's mean at α·t = 50 rises most steeply near 0.006 and peaks near 0.03",
        f"steepest from α = {low:g} to {high:g}; highest, {means[peak]:.3f}, at α = "
        f"{rates[peak]:g}; {means[-1]:.3f} at α = {rates[-1]:g}",
        "within 0.001, and within a factor of 1.5",
        low >= 0.005 and high <= 0.007 and 0.02 <= rates[peak] <= 0.045,
    )


@check("Figure 2", "In the FPE, the best learning rate falls as the horizon grows.", ours=True)
def best_rate(evidence: Evidence) -> Finding:
    means = np.array([[d.mean for d in _long(evidence, model)] for model in paper.LONG_DIRAC])
    best = [paper.LONG_DIRAC[i].learning_rate for i in means.argmax(0)]
    optima = zip(best, means.max(0), paper.HORIZONS, strict=True)
    return Finding(
        f"of {len(means)} rates, a lower one gives the FPE's highest mean at a later α·t",
        "; ".join(f"α = {rate:g} gives {mean:.3f} at α·t = {at:g}" for rate, mean, at in optima),
        "a factor of 2",
        best == sorted(best, reverse=True) and best[0] >= 2 * best[-1],
    )


def _long(evidence: Evidence, model: ModelSpec) -> list[Distribution]:
    return [evidence.long_runs[model, "fpe"].distribution(i) for i in range(len(paper.HORIZONS))]


# The checks that need simulated agents. In a small study, their failure is inconclusive.
SIMULATED = [
    match_beta_22, match_uniform, match_beta_33, similar_rules, two_clusters, defection_wins,
    low_rate_is_mean, rate_makes_variance, rate_makes_cooperation, fidelity_falls, jump_is_closer,
]  # fmt: skip
CHECKS = [*SIMULATED, noise_makes_cooperation, onset, best_rate, cluster_control, calibrated_test]
