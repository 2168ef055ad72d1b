"""The Fokker-Planck, mean and jump equations, against references and against each other."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import oracles
import pytest
from scipy import integrate, special, stats

from partner_dynamics import AccuracyError, InputError
from partner_dynamics.episode.by_types.jump_distribution import JumpDistribution
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.methods import finite_volumes, solve
from partner_dynamics.methods.agents.simulation import simulate
from partner_dynamics.methods.fpe import fokker_planck
from partner_dynamics.methods.fpe.stationary import fixed_point
from partner_dynamics.methods.jump import master_equation
from partner_dynamics.methods.mean import closed_form
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import RULES, Game, Rule
from partner_dynamics.model.initial import Beta, Dirac, Initial, Strategies
from partner_dynamics.model.model_spec import ModelSpec

PARTS = {"beta(2 2)": Beta(2, 2), "beta(3 3)": Beta(3, 3), "beta(1 30)": Beta(1, 30)}
PARTS |= {"uniform": Beta(1, 1), "dirac(0.5)": Dirac(0.5)}
HALF = Initial.of(Dirac(0.5))
EQUATIONS = ["fpe", "mean", "jump"]
TRAJECTORIES = {
    case: list(rows)
    for case, rows in itertools.groupby(
        oracles.reference("trajectories.csv"), lambda row: tuple(row.values())[:5]
    )
}


def gap(a, b):
    return max(a.distribution(i).wasserstein(b.distribution(i)) for i in range(len(a.times)))


@pytest.mark.parametrize("case", TRAJECTORIES, ids="-".join)
@pytest.mark.science
def test_trajectories_match_the_reference(case):
    rule, start, rate, rounds, method = case
    model = ModelSpec(
        RULES[rule], Initial.of(PARTS[start]), learning_rate=float(rate), rounds=int(rounds)
    )
    times, *expected = (
        [float(r[k]) for r in TRAJECTORIES[case]] for k in ("time", "mean", "variance")
    )
    snapshots = solve(method, model, times).snapshots
    found = [[d.mean for d in snapshots], [d.variance for d in snapshots]]
    assert np.array(found) == pytest.approx(np.array(expected), abs=2e-4)
    for d in snapshots:
        assert d.mass.min() >= 0
        assert d.mass.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("scheme", "rate"),
    [
        (lambda model: partial(fokker_planck.scheme, model, {0: Moments(model)}, set()), 0.01),
        (lambda model: partial(fokker_planck.scheme, model, {0: Moments(model)}, {0}), 0.001),
        (lambda model: partial(master_equation.scheme, model, JumpDistribution(model)), 0.1),
    ],
    ids=["fixed cells", "moving cells", "jumps"],
)
@pytest.mark.science
def test_the_schemes_are_of_second_order(scheme, rate):
    model = ModelSpec(learning_rate=rate)
    attempt = finite_volumes.Volumes(model, scheme(model), {0: 0.16})
    ends = [
        attempt(level, np.array([0, 10 / rate]), lambda _: None)[0].distributions[1]
        for level in range(4)
    ]
    changes = np.array([a.wasserstein(b) for a, b in itertools.pairwise(ends)])
    assert np.log2(changes[:-1] / changes[1:]) == pytest.approx(2, abs=0.2)


def test_a_dirac_spreads_without_ringing():
    solution = solve("fpe", ModelSpec(initial=HALF), [0, 0.1, 1, 10, 100])
    assert (solution.snapshots[0].left.tolist(), solution.snapshots[0].variance) == ([0.5], 0)
    for d in solution.snapshots[1:]:
        density = (d.mass / (d.right - d.left))[d.mass > 1e-7]
        assert np.count_nonzero(np.diff(np.sign(np.diff(density)))) == 1


@pytest.mark.parametrize("end", [1e3, 5e6])
def test_a_tiny_rate_gives_the_linear_noise_approximation(end):
    """With one round and no benefit, the logit is a one-dimensional diffusion in closed form."""
    rate, cost = 1e-5, 0.2

    def moments(_, state):
        x, variance = special.expit(state[0]), state[1]
        drift = -2 * rate * cost * x * (1 - x)
        return drift, 2 * drift * (1 - 2 * x) * variance + 4 * (rate * cost) ** 2 * x**3 * (1 - x)

    z, variance = integrate.solve_ivp(moments, (0, end), [0, 0], rtol=1e-10, atol=1e-16).y[:, -1]
    quantiles = stats.norm(z, variance**0.5).ppf((np.arange(2000) + 0.5) / 2000)
    model = ModelSpec(initial=HALF, game=Game.dilemma(0, cost), learning_rate=rate, rounds=1)
    found = solve("fpe", model, [end]).snapshots[0]
    assert found.wasserstein(Distribution.of_sample(special.expit(quantiles))) < 2e-4


@pytest.mark.parametrize(("rate", "end"), [(1, 50), (1, 5e6), (0.01, 5e6)])
@pytest.mark.slow
def test_large_rates_and_long_times_match_sampled_paths(rate, end):
    """Against a partner at 1, dz = √(4α² x(1 − x)) dW. Each path takes steps of its own length."""
    rng, z, left = np.random.default_rng(0), np.zeros(20_000), np.full(20_000, float(end))
    while (live := np.flatnonzero(left > 0)).size:
        variance = 4 * rate**2 * special.expit(z[live]) * special.expit(-z[live])
        step = np.minimum(0.02 / variance, left[live])
        z[live] += np.sqrt(variance * step) * rng.standard_normal(live.size)
        left[live] -= step
    model = ModelSpec(initial=HALF, game=Game((1, 1, 1, 1)), learning_rate=rate, rounds=1)
    d = solve("fpe", model, [end]).snapshots[0]
    depth = np.abs(special.logit((d.left + d.right) / 2))
    assert d.mass @ depth == pytest.approx(np.abs(z).mean(), rel=0.01)


def test_fixed_and_moving_cells_agree(monkeypatch):
    model, times = ModelSpec(initial=HALF, learning_rate=0.001), [2500, 25_000]
    on_fixed = solve("fpe", model, times)
    monkeypatch.setattr(fokker_planck, "_diffusion_lengths", lambda *_: {0: 0})
    assert 0 < gap(on_fixed, solve("fpe", model, times)) < 2e-4


@pytest.mark.parametrize("method", ["fpe", "jump"])
def test_a_grid_that_cannot_be_afforded_is_an_error(method, monkeypatch):
    monkeypatch.setattr(finite_volumes, "MAX_CELLS", 130)
    with pytest.raises(AccuracyError, match="more than 130 cells"):
        solve(method, ModelSpec(), [5000])


INITIALS = [
    Initial.of(Strategies.of("list", [0.0, 0.15, 0.4, 0.77, 1.0])),
    Initial.mixture([(Dirac(0.0), 1), (Dirac(1.0), 2), (Dirac(0.3), 2), (Beta(0.5, 2), 5)]),
]


@pytest.mark.parametrize("start", INITIALS, ids=["file", "mixture"])
@pytest.mark.parametrize(("method", "rate"), [("fpe", 0.005), ("jump", 0.1), ("mean", 1e-4)])
def test_each_equation_follows_the_agents_in_a_general_model(method, rate, start):
    model = ModelSpec(
        Rule(0.95, 0.1, 0.7, 0.2),
        start,
        Game((4, -1, 3, 1)),
        learning_rate=rate,
        rounds=3,
        baseline=1.5,
        agents=5000,
    )
    times = [0, 0.3 / rate, 1 / rate]
    solution, agents = (
        solve(method, model, times),
        simulate(model, times, 4 if method == "mean" else 100),
    )
    assert solution.snapshots[0].wasserstein(solution.snapshots[-1]) > 0.03
    assert gap(solution, agents) < (0.006 if method == "mean" else 0.003)
    assert (
        np.isin(agents.strategies[:, -1], [0, 1]).sum()
        >= np.isin(agents.strategies[:, 0], [0, 1]).sum()
    )
    for end, weight in zip(*start.atoms, strict=True):
        if end in (0, 1):
            last = solution.snapshots[-1]
            assert last.mass[(last.left == end) & (last.right == end)].sum() == pytest.approx(
                weight
            )


@pytest.mark.parametrize("method", ["agents", *EQUATIONS])
@pytest.mark.parametrize(
    "model",
    [
        ModelSpec(initial=Initial.mixture([(Dirac(0.0), 1), (Dirac(1.0), 1)])),
        ModelSpec(initial=Initial.of(Dirac(0.3)), game=Game((0, 0, 0, 0))),
    ],
)
def test_a_population_that_cannot_learn_stays_put(method, model):
    result = simulate(model, [0, 50], 1) if method == "agents" else solve(method, model, [0, 50])
    assert result.distribution(0).wasserstein(result.distribution(1)) < 1e-15


@pytest.mark.parametrize("rate", [0.1, 0.3])
def test_jump_is_five_times_closer_than_the_fpe_at_large_rates(rate):
    model, times = ModelSpec(initial=HALF, learning_rate=rate), np.array([2.5, 10, 25, 50]) / rate
    agents = simulate(model, times, 200)
    assert 5 * gap(solve("jump", model, times), agents) <= gap(solve("fpe", model, times), agents)


def test_jump_keeps_agents_that_have_not_moved_on_their_atom():
    model = ModelSpec(initial=HALF, learning_rate=0.3, agents=50_000)
    found, agents = solve("jump", model, [1]).snapshots[0], simulate(model, [1], 4).distribution(0)
    assert found.cooperators == pytest.approx(agents.cooperators, abs=0.005)
    assert found.wasserstein(agents) < 0.002


def test_jump_covers_four_rounds_and_refuses_past_its_limit():
    model = ModelSpec(rounds=4, learning_rate=0.05, agents=10_000)
    assert gap(solve("jump", model, [20]), simulate(model, [20], 20)) < 0.002
    with pytest.raises(InputError, match=r"rounds: 6 is past its limit of 5; use .* fpe"):
        solve("jump", replace(model, rounds=6), [1])


@pytest.mark.parametrize(
    "model",
    [
        ModelSpec(),
        ModelSpec(RULES["stay"], INITIALS[1]),
        ModelSpec(Rule(1, 0.3, 0, 1)),
        ModelSpec(game=Game((3, 1, 4, 0)), rounds=1),
    ],
)
@pytest.mark.science
def test_the_mean_method_matches_the_closed_form(model):
    times = [0, 500, 5000]
    assert gap(solve("mean", model, times), closed_form.solve(model, times)) < 1e-4


@pytest.mark.parametrize("model", [ModelSpec(rounds=3), ModelSpec(game=Game((3, 1, 4, 0)))])
def test_the_closed_form_refuses_where_the_advantage_depends_on_x(model):
    with pytest.raises(InputError, match="use the method 'mean'"):
        closed_form.solve(model, [100])


@pytest.mark.science
def test_k_star():
    flow = closed_form.Characteristics(ModelSpec(initial=Initial.of(Beta(1, 1))))
    assert flow.k_star() == pytest.approx(429.05, abs=0.01)
    assert flow.k([2e5])[0] == pytest.approx(429.05, abs=0.01)
    assert flow.distribution(flow.k_star()).mean == pytest.approx(0.7403, abs=1e-4)
    stay = closed_form.Characteristics(ModelSpec(RULES["stay"]))
    assert (stay.k([100])[0], stay.k_star()) == (pytest.approx(-20), -np.inf)
    assert stay.distribution(-np.inf).mean < 1e-9


@pytest.mark.parametrize(
    "row", oracles.reference("stationary.csv"), ids=lambda r: "-".join(r.values())
)
@pytest.mark.science
def test_fixed_points_match_the_reference(row):
    point = fixed_point(
        ModelSpec(RULES[row["rule"]], Initial.of(PARTS[row["start"]])), float(row["epsilon"])
    )
    expected = float(row["mean"]), float(row["variance"])
    assert (point.distribution.mean, point.distribution.variance) == pytest.approx(
        expected, abs=1e-4
    )
    assert point.residual < 1e-9


def test_an_unconverged_fixed_point_is_an_error():
    with pytest.raises(AccuracyError, match="no fixed point"):
        fixed_point(ModelSpec(), 1e-6, max_iterations=5)
