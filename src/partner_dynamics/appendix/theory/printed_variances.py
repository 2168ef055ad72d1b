"""The error in the paper's printed variances: a Monte Carlo test, and its effect on the FPE."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.symbolic import derived
from partner_dynamics.appendix.symbolic.printed import printed
from partner_dynamics.appendix.theory import family
from partner_dynamics.appendix.theory.family import SELECTIVE, SKEWED, Rows, Rules
from partner_dynamics.episode.by_types.printed_moments import PrintedMoments
from partner_dynamics.methods.fpe import fokker_planck
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.game import OUTCOMES, RULES
from partner_dynamics.model.model_spec import ModelSpec

EPISODES = 1_000_000  # sampled in the Monte Carlo test


def slip_samples(rules: Rules) -> Rows:
    """Yields Var(R⁰|a) from sampled episodes, beside the exact and the printed value.

    The population is skewed, because those two coincide in one that is symmetric about 1/2.
    """
    rng, shape, x = np.random.default_rng(0), (1.0, 3.0), 0.5
    raw_moments = np.cumprod([(shape[0] + i) / (sum(shape) + i) for i in range(3)])
    b, c = paper.BENEFIT, paper.COST
    values = {derived.b: b, derived.c: c, derived.x: x}
    values |= dict(zip((derived.mu1, derived.mu2, derived.mu3), raw_moments, strict=True))
    for name, action in (("oft", 1), ("roft", 0)):
        cells = derived.derive(RULES[name])
        exact, in_print = (
            float(table["variance 0", "DC"[action]].subs(values))
            for table in (cells, printed(name, cells))
        )
        first, new = rng.beta(*shape, (2, EPISODES))
        first_cooperates = rng.random(EPISODES) < first
        stays = dict(zip(OUTCOMES, rules[name], strict=True))
        kept = rng.random(EPISODES) < np.where(first_cooperates, stays[action, 1], stays[action, 0])
        second_cooperates = rng.random(EPISODES) < np.where(kept, first, new)
        total = b * first_cooperates + b * second_cooperates + c * (rng.random(EPISODES) >= x)
        squares = (total - total.mean()) ** 2
        yield {
            "rule": name, "action": "DC"[action], "population": str(SKEWED), "x": x,
            "episodes": EPISODES, "exact": exact, "printed": in_print,
            "sampled": squares.mean(), "standard_error": squares.std() / np.sqrt(EPISODES),
        }  # fmt: skip


def slip_effect(rules: Rules, stored: Mapping[tuple[ModelSpec, str], Trajectory] = {}) -> Rows:
    """Yields the largest W1 between the FPE with the printed moments and with the exact ones."""
    skewed = [
        ModelSpec(RULES[name], initial)
        for initial in (SKEWED, family.MIRRORED)
        for name in SELECTIVE
    ]
    for model in paper.FROM_DENSITY + paper.DIRAC + skewed:
        if (name := str(model.rule)) in SELECTIVE:
            times, ours = paper.times(model), replace(model, rule=rules[name])
            exact = stored.get((ours, "fpe")) or fokker_planck.solve(ours, times)
            as_printed = fokker_planck.solve(model, times, moments=PrintedMoments(model)).snapshots
            w1 = max(exact.distribution(i).wasserstein(d) for i, d in enumerate(as_printed))
            labels = {
                "rule": name,
                "population": str(model.initial),
                "is_papers": model not in skewed,
            }
            yield labels | {"learning_rate": model.learning_rate, "w1": w1}
