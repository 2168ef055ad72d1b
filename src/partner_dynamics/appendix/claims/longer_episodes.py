"""What the paper says of episodes longer than two rounds."""

import numpy as np
import pandas as pd

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.claims.evidence import (
    Evidence,
    Finding,
    check,
    named,
    rounded,
    tried,
)
from partner_dynamics.appendix.claims.theorems import ROUNDING
from partner_dynamics.appendix.paper import BENEFIT, COST
from partner_dynamics.appendix.theory.family import NARROW
from partner_dynamics.model.model_spec import ModelSpec


def _advantages(evidence: Evidence) -> pd.DataFrame:
    """Returns the `advantages` table under OFT and ROFT, with two more columns.

    `step` is the least change in ΔG from H − 1 to H rounds, over x = 0, 1/2 and 1. `pays` says
    whether ΔG > 0 at H = 2.
    """
    rows = evidence.rows("advantages", "oft", "roft")
    steps = rows.groupby(["rule", "population"])[["defector", "middle", "cooperator"]].diff()
    return rows.assign(step=steps.min(axis=1), pays=BENEFIT * rows.variance > 2 * COST)


def _means(evidence: Evidence, model: ModelSpec, method: str = "mean") -> list[float]:
    run = evidence.long_runs[model, method]
    return [run.distribution(i).mean for i in range(len(run.times))]


@check("Corollary 3.1", "In a fixed population, if cooperating pays at H = 2, it pays at every H.")
def longer_episodes(evidence: Evidence) -> Finding:
    rows = _advantages(evidence).query("pays")
    margin = (rows.lowest - (rows.rounds - 1) * (BENEFIT * rows.variance - COST) + COST).min()
    return Finding(
        "ΔG ≥ (H − 1)(b Var − c) − c > 0",
        f"in {tried(rows)}, the lowest ΔG is {rows.lowest.min():.3g} and the lowest margin over "
        f"the bound {rounded(margin)}",
        f"{ROUNDING:g}",
        margin >= -ROUNDING,
    )


@check("Proof of Corollary 3.1", "ΔG is at least H(b Var − c), as one line of the proof has it.")
def corollary_step(evidence: Evidence) -> Finding:
    rows = _advantages(evidence).query("pays")
    short = rows.rounds * (BENEFIT * rows.variance - COST) - rows.lowest
    return Finding(
        "the variance counts once in each of H rounds",
        f"in {tried(rows)}, ΔG falls short by up to {(short / rows.variance).max() / BENEFIT:.3g} "
        "× b Var: the last round has no next one, so H − 1 terms count",
        f"{ROUNDING:g}",
        short.max() <= ROUNDING,
    )


@check("Section 3.2", "A longer episode can only increase the reward for cooperating.")
def longer_reward(evidence: Evidence) -> Finding:
    rows = _advantages(evidence)
    narrow = (
        rows[(rows.population == str(NARROW)) & (rows.rule == "oft")].set_index("rounds").middle
    )
    return Finding(
        "ΔG does not fall as H grows",
        f"it falls in {rows[rows.step < -ROUNDING].population.nunique()} of {tried(rows)}. Under "
        "OFT from Beta(10, 10), ΔG(1/2) is {:.3f}, {:.3f} and {:.3f} at H = 2, 3 and 5".format(
            *narrow[[2, 3, 5]]
        ),
        f"{ROUNDING:g}",
        rows.step.min() >= -ROUNDING,
    )


@check("Section 3.2", "A longer episode does increase that reward if b Var ≥ c.", ours=True)
def longer_reward_with_variance(evidence: Evidence) -> Finding:
    rows = _advantages(evidence)
    rows = rows[BENEFIT * rows.variance >= COST]
    worst = rows.loc[rows.step.idxmin()]
    return Finding(
        "ΔG does not fall as H grows",
        f"in {tried(rows)}, the least step is {worst.step:+.3f} ({named(worst)})",
        f"{ROUNDING:g}",
        worst.step >= -ROUNDING,
    )


@check(
    "Sections 3.2 and 3.3", "If cooperation emerges at H = 2, it emerges in all longer episodes."
)
def longer_outcome(evidence: Evidence) -> Finding:
    means = {(str(m.rule), m.rounds): _means(evidence, m) for m in paper.LONGER}
    oft = min(means["oft", h][-1] for h in (3, 5))
    return Finding(
        "the mean dynamics from Uniform(0, 1) end above 1/2 at H = 2, 3 and 5",
        "under ROFT at H = 3 the mean is {:.3f}, {:.3f} and {:.3f}".format(*means["roft", 3])
        + " at t = {:,.0f}, {:,.0f} and {:,.0f}".format(*paper.long_times(paper.COLLAPSING))
        + f", while H = 2 ends at {means['roft', 2][-1]:.3f}; OFT ends at {oft:.3f} or more",
        "none",
        all(values[-1] > 0.5 for values in means.values()),
    )


@check(
    "Section 3.3", "Beyond H = 2, ΔG falls with x under ROFT and rises with x under OFT.", ours=True
)
def advantage_slopes(evidence: Evidence) -> Finding:
    rows = _advantages(evidence).query("rounds > 2 and variance > 1e-12")
    slopes = np.where(rows.rule == "oft", rows.least_rise, rows.least_fall) / rows.variance
    uniform = rows.query("population == 'uniform' and rounds == 3 and rule == 'roft'").iloc[0]
    return Finding(
        "ΔG does so strictly with each step of 0.1 in x, in every population with Var > 0",
        f"in {tried(rows)}, the least step is {slopes.min():.1e} × Var. Under ROFT from "
        f"Uniform(0, 1) at H = 3, ΔG is {uniform.defector:.2f} at x = 0 and "
        f"{uniform.cooperator:.2f} at x = 1",
        f"{ROUNDING:g}",
        slopes.min() > ROUNDING,
    )


@check(
    "Section 3.3",
    "From Uniform(0, 1) at b = 3, noise holds off the collapse under ROFT at H = 3.",
    ours=True,
)
def noise_prevents_collapse(evidence: Evidence) -> Finding:
    ends = {model.learning_rate: _means(evidence, model, "fpe")[-1] for model in paper.NOISY}
    lowest, *others = ends.values()
    return Finding(
        f"the FPE's mean at α·t = {paper.HORIZONS[-1]:g} is above 1/2 at all rates but the lowest",
        ", ".join(f"{mean:.3f} at α = {rate:g}" for rate, mean in ends.items()),
        "none",
        lowest < 0.5 < min(others),
    )


@check("Section 3.3", "At a smaller b, ROFT collapses at H = 3 even with noise.", ours=True)
def collapse_with_noise(evidence: Evidence) -> Finding:
    two, three = evidence.tables["erosion"].itertuples()
    return Finding(
        "the FPE's mean stays above 1/2 at H = 2, and falls below it at H = 3",
        f"at α = {two.learning_rate:g} and b = {two.benefit:g} from {two.initial.title()}, it is "
        f"{two.mean:.3f} at H = 2 and {three.mean:.3f} at H = 3, at t = {two.time:.0e}",
        "none",
        three.mean < 0.5 < two.mean,
    )


CHECKS = [
    longer_episodes, longer_outcome, longer_reward, corollary_step, longer_reward_with_variance,
    advantage_slopes, noise_prevents_collapse, collapse_with_noise,
]  # fmt: skip
