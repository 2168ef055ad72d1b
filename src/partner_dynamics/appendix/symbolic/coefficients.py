"""The steps from the update to the Fokker-Planck coefficients, for episodes of any length.

They average over the agent's own actions, and keep the conditional moments of the return as
symbols. Uses none of the paper's formulas.
"""

import itertools

import sympy as sp

from partner_dynamics.appendix.symbolic.derived import beta, x

# Each symbol's name is its formula in Typst's notation.
alpha, advantage, noise = (sp.Symbol(name) for name in ("alpha", "Delta G", "Var[U]"))
lead = {round_: sp.Symbol(f"Delta G^{round_}") for round_ in "hk"}
second = {a: sp.Symbol(f"S_{a}^h") for a in "CD"}
cross = {(a, b): sp.Symbol(f"M_({a} {b})^(h k)") for a, b in itertools.product("CD", repeat=2)}


def steps() -> dict[str, sp.Expr]:
    """Returns each step's result, by its name."""
    # An action's probability, and its score: the derivative of its log-probability in the logit.
    probability, score = {"C": x, "D": 1 - x}, {"C": 1 - x, "D": -x}
    weight = {a: probability[a] * score[a] for a in "CD"}
    after_d = sp.Symbol("G_D")
    mean = {
        round_: weight["C"] * (after_d + lead[round_] - beta) + weight["D"] * (after_d - beta)
        for round_ in "hk"
    }
    square = sum(weight[a] * score[a] * second[a] for a in "CD")
    product = sum(weight[a] * weight[b] * moment for (a, b), moment in cross.items())

    z = sp.Symbol("z")
    slope, curvature = (
        sp.simplify(sp.diff(1 / (1 + sp.exp(-z)), z, order).subs(z, sp.log(x / (1 - x))))
        for order in (1, 2)
    )
    drift, variance = 2 * alpha * mean["h"].subs(lead["h"], advantage), (2 * alpha) ** 2 * noise
    results = {
        "mean": mean["h"],
        "variance": square - mean["h"] ** 2,
        "scaled covariance": sp.cancel((product - mean["h"] * mean["k"]) / (x * (1 - x)) ** 2),
        "logit drift": drift,
        "logit variance": variance,
        "slope": slope,
        "curvature": curvature,
        "drift": slope * drift + curvature * variance / 2,  # Itô's lemma
        "diffusion": slope**2 * variance,
    }
    return {name: sp.expand(result) for name, result in results.items()}
