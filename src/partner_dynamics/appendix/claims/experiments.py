"""The statements of the paper's Experiments section, and what else its scenarios show."""

from collections.abc import Iterable

import numpy as np

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.claims.evidence import Evidence, Finding, check
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import RULES
from partner_dynamics.model.initial import Initial
from partner_dynamics.model.model import Model

CLOSE = 0.01  # in W1: a hundredth of the range of strategies


def _final(evidence: Evidence, model: Model, method: str = "agents") -> Distribution:
    return evidence.run(model, method).distribution(-1)


def _distance(evidence: Evidence, model: Model, method: str, other: Model | None = None) -> float:
    """The largest W1 over the snapshots, from a method to the agents of this or another model."""
    result, agents = evidence.run(model, method), evidence.run(other or model, "agents")
    snapshots = range(len(result.times))
    return max(result.distribution(i).wasserstein(agents.distribution(i)) for i in snapshots)


def _noise(evidence: Evidence, model: Model) -> float:
    return evidence.metrics[model].query("time > 0").w1_noise.max()


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return f"{ordered[0]:.3f} to {ordered[-1]:.3f}"


def _by_rate(values: Iterable[float], style: str) -> str:
    pairs = zip(values, paper.DIRAC, strict=True)
    return ", ".join(f"{value:{style}} at α = {model.learning_rate:g}" for value, model in pairs)


def _match(evidence: Evidence, start: Initial) -> Finding:
    largest = max(_distance(evidence, Model(rule, start), "fpe") for rule in RULES.values())
    return Finding(
        "W1 between the FPE and the agents is small throughout",
        f"largest W1 {largest:.4f}",
        f"{CLOSE:g}",
        largest <= CLOSE,
    )


@check("Figure 1", "From Beta(2, 2), the FPE matches the agents under all four rules.")
def match_beta_22(evidence: Evidence) -> Finding:
    return _match(evidence, paper.BETA_22)


@check("Figure 3", "From the uniform start, the FPE matches the agents under all four rules.")
def match_uniform(evidence: Evidence) -> Finding:
    return _match(evidence, paper.UNIFORM)


@check("Figure 4", "From Beta(3, 3), the FPE matches the agents under all four rules.")
def match_beta_33(evidence: Evidence) -> Finding:
    return _match(evidence, paper.BETA_33)


@check("Section 5.2", "OFT and ROFT have very similar dynamics.")
def similar_rules(evidence: Evidence) -> Finding:
    largest, tolerance = _distance(evidence, Model(), "agents", Model(RULES["roft"])), 0.03
    return Finding(
        "their agents are close in W1 throughout Figure 1",
        f"largest W1 {largest:.4f}",
        f"{tolerance:g}",
        largest <= tolerance,
    )


@check("Section 5.2", "OFT and ROFT lead to a defecting and a cooperating cluster.")
def two_clusters(evidence: Evidence) -> Finding:
    thirds = np.linspace(0, 1, 4)
    finals = (_final(evidence, Model(RULES[name])) for name in ("oft", "roft"))
    low, middle, high = np.array([final.density(thirds) / 3 for final in finals]).T
    return Finding(
        "at the end of Figure 1, each outer third of [0, 1] holds more agents than the middle",
        f"defecting {_span(low)}, middle {_span(middle)}, cooperating {_span(high)}",
        "a factor of 2",
        (np.minimum(low, high) > 2 * middle).all(),
    )


@check("Section 5.2", "Under Stay and Switch, defection takes over.")
def defection_wins(evidence: Evidence) -> Finding:
    shares = [_final(evidence, Model(RULES[name])).cooperators for name in ("stay", "switch")]
    return Finding(
        "few agents are above x = 1/2 at the end of Figure 1",
        f"shares of {_span(shares)}, from one half at the start",
        "0.1",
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
    low, *high = shares = [_final(evidence, model).cooperators for model in paper.DIRAC]
    return Finding(
        "a share above x = 1/2 at α·t = 50 only for the higher rates",
        _by_rate(shares, ".3f"),
        "below 0.01, and above 0.25",
        low < 0.01 and min(high) > 0.25,
    )


@check("Section 5.2", "At a high learning rate, the FPE loses fidelity.")
def fidelity_falls(evidence: Evidence) -> Finding:
    distances = [_distance(evidence, model, "fpe") for model in paper.DIRAC]
    *low, high = ratios = [
        d / _noise(evidence, m) for d, m in zip(distances, paper.DIRAC, strict=True)
    ]
    return Finding(
        "W1 to the agents stands out of the sampling noise most at the highest rate",
        f"largest W1 {_by_rate(distances, '.4f')}; that is "
        f"{', '.join(f'{ratio:.1f}' for ratio in ratios)} times the noise",
        "3 times the noise",
        high > max(*low, 3),
    )


@check("Figure 2", "The jump equation keeps the fidelity that the FPE loses.", ours=True)
def jump_is_closer(evidence: Evidence) -> Finding:
    fpe, jump = (_distance(evidence, paper.DIRAC[-1], method) for method in ("fpe", "jump"))
    return Finding(
        "at α = 0.1 it is closer to the agents than the FPE",
        f"largest W1 {jump:.4f} at α = 0.1, against the FPE's {fpe:.4f}",
        "a factor of 2",
        2 * jump <= fpe,
    )


@check(
    "Figures 1 and 4", "From Beta(2, 2) and Beta(3, 3), OFT owes cooperation to noise.", ours=True
)
def noise_makes_cooperation(evidence: Evidence) -> Finding:
    models = [Model(initial=start) for start in (paper.BETA_22, paper.BETA_33)]
    variances = [evidence.run(model, "fpe").distribution(0).variance for model in models]
    quiet, noisy = (
        [_final(evidence, m, method).mean for m in models] for method in ("mean", "fpe")
    )
    return Finding(
        f"Var < 2c/b = {paper.THRESHOLD:.4f}; the mean falls without noise and rises with it",
        "Var {:.4f} and {:.4f}; at t = 5000 the mean dynamics give {:.3f} and {:.3f}, the FPE "
        "{:.3f} and {:.3f}".format(*variances, *quiet, *noisy),
        "none",
        max(variances) < paper.THRESHOLD and max(quiet) < 0.5 < min(noisy),
    )


@check(
    "Figure 2", "At equal α·t, cooperation sets in near α = 0.006 and falls above 0.03.", ours=True
)
def onset(evidence: Evidence) -> Finding:
    rates = np.array([model.learning_rate for model in paper.ONSET])
    means = np.array([_final(evidence, model, "fpe").mean for model in paper.ONSET])
    steepest, peak = np.argmax(np.diff(means) / np.diff(rates)), means.argmax()
    low, high = rates[steepest : steepest + 2]
    return Finding(
        "the FPE's mean at α·t = 50 rises most steeply near 0.006 and peaks near 0.03",
        f"steepest from α = {low:g} to {high:g}; highest, {means[peak]:.3f}, at α = "
        f"{rates[peak]:g}; {means[-1]:.3f} at α = {rates[-1]:g}",
        "0.001, and a factor of 1.5",
        low >= 0.005 and high <= 0.007 and 0.02 <= rates[peak] <= 0.045,
    )


SIMULATED = [
    match_beta_22, match_uniform, match_beta_33, similar_rules, two_clusters, defection_wins,
    low_rate_is_mean, rate_makes_variance, rate_makes_cooperation, fidelity_falls, jump_is_closer,
]  # fmt: skip
CHECKS = [*SIMULATED, noise_makes_cooperation, onset]
