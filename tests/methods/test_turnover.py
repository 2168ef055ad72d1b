"""Turnover and selection: agents against exact chains, and equations against known values."""

import itertools
import warnings
from dataclasses import replace

import numpy as np
import oracles
import own_learners as own
import pandas as pd
import pytest
from scipy import integrate, stats

from partner_dynamics import AccuracyError, InputError, Model, Result
from partner_dynamics.analysis.metrics import measure
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.methods import solve
from partner_dynamics.methods.agents.kernels.paper_kernel import STREAMS, PaperPopulation
from partner_dynamics.methods.agents.simulation import simulate
from partner_dynamics.model.initial import Beta, Histogram, Initial, Strategies
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import logit, sigmoid

pytestmark = pytest.mark.science

GAME = {"R": 3, "S": 0, "T": 4, "P": 1}
BOTH = dict.fromkeys(("cc", "cd", "dc", "dd"), (1, 0))


def pure(share):
    """Cooperators at this share, among defectors."""
    return {"C": {"share": share, "initial": {"dirac": 1}}, "D": {"initial": {"dirac": 0}}}


def test_the_papers_kernel_replaces_the_focal_agent_after_its_episode():
    model = ModelSpec(agents=30, turnover=0.2, learning_rate=0.05)
    rng = np.random.default_rng(3)
    x, streams = rng.random(30), rng.integers(2**64, size=(3, STREAMS), dtype=np.uint64)
    kernel, z = PaperPopulation(model, x, streams), logit(x)
    due, strategies = kernel._draw_newcomers(0)
    newcomers = dict(zip(due, strategies / 2**31, strict=True))
    for episode, draws in enumerate(itertools.islice(oracles.draws(streams, 7), 700)):
        oracles.episode(z, model, draws)
        if episode in newcomers:
            z[int(draws[6] * 30)] = logit(newcomers[episode])
    for stop in (1, 300, 700):
        kernel.play_until(stop)
    assert kernel.strategies == pytest.approx(sigmoid(z), abs=1e-12)
    assert stats.binomtest(len(due), 2**18, 0.2).pvalue > 0.01
    assert stats.kstest(strategies / 2**31, stats.beta(2, 2).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "part", [Strategies.of("two", [0.1, 0.9]), Histogram.of("two", [0.1, 0.8], [0.1, 1], [1, 1])]
)
def test_newcomers_are_independent_draws_also_from_a_list(part):
    start = Initial.mixture([(part, 0.6), (Beta(1.0, 1.0), 0.4)])
    rng = np.random.default_rng(0)
    high = np.array([start.draws(rng, 20) > 0.5 for _ in range(2000)])
    assert high.mean(0) == pytest.approx(0.5, abs=0.04)
    assert high.sum(1).var() == pytest.approx(20 / 4, rel=0.1)


@pytest.mark.parametrize("matching", ["focal", "synchronous"])
@pytest.mark.slow
def test_a_neutral_mutant_fixes_with_a_probability_of_one_in_n(matching):
    model = Model(
        learner="none", matching=matching, agents=4, groups=pure(0.25), turnover=0.5, intensity=0
    )
    shares = simulate(model._core, [60], 1200).groups["C"].series.share[:, -1]
    assert set(shares) == {0, 1}
    assert stats.binomtest(int(shares.sum()), len(shares), 1 / 4).pvalue > 0.01


@pytest.mark.slow
def test_four_agents_follow_their_exact_markov_chain():
    r, w, mu, n = 0.4, 0.9, 0.1, 4
    chain = np.zeros((n + 1, n + 1))  # of the number of cooperators
    for count in range(n + 1):
        for seats in (orders := list(itertools.permutations([1] * count + [0] * (n - count)))):
            payoffs = [[1, 4], [0, 3]]
            fitness = np.array([1 - w + w * payoffs[seats[i]][seats[i ^ 1]] for i in range(n)])
            born = (1 - mu) * (fitness @ seats) / fitness.sum() + mu / 2
            law = [1.0]
            for seat in seats:
                cooperates = (1 - r) * seat + r * born
                law = np.convolve(law, [1 - cooperates, cooperates])
            chain[count] += law / len(orders)
    model = Model(
        learner="none", matching="synchronous", agents=n, rounds=1, payoffs=GAME, groups=pure(0.75),
        turnover=r, intensity=w, mutation=mu,
    )  # fmt: skip
    found = simulate(model._core, [3], 1500).groups["C"].series.share[:, -1]
    counts = np.bincount((n * found).astype(int), minlength=n + 1)
    assert stats.chisquare(counts, 1500 * np.linalg.matrix_power(chain, 3)[3]).pvalue > 0.01


def two(payoffs, share, **settings):
    """Fixed cooperators and defectors in this game, under selection."""
    usual = {"learner": "none", "rounds": 1, "rule": "switch", "turnover": 0.01, "intensity": 1}
    game = dict(zip("RSTP", payoffs, strict=True))
    return Model(payoffs=game, groups=pure(share), **usual | settings)


def assert_fixation(model, generations, probability):
    result = simulate(model._core, [generations / model.turnover], 1500)
    shares = result.groups["C"].series.share[:, -1]
    assert set(shares) == {0, 1}
    assert stats.binomtest(int(shares.sum()), len(shares), probability).pvalue > 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("payoffs", "rounds"), [((2, 2, 1, 1), 1), ((5, 1, 2, 1.5), 30)])
def test_a_small_turnover_gives_the_fixation_probability_of_a_moran_process(payoffs, rounds):
    (r, s, t, p), n, count = payoffs, 6, np.arange(1, 6)  # of mutants
    mutants, residents = r * (count - 1) + s * (n - count), t * count + p * (n - count - 1)
    model = two(payoffs, 1 / n, matching="synchronous", agents=n, rounds=rounds, turnover=0.01)
    assert_fixation(model, 40, 1 / (1 + np.cumprod(residents / mutants).sum()))


def test_a_turnover_of_one_gives_that_of_a_wright_fisher_process():
    n, count = 6, np.arange(7)
    chain = stats.binom.pmf(count, n, (2 * count / (count + n))[:, None])
    fixation = np.linalg.matrix_power(chain, 1000)[1, n]
    assert fixation == pytest.approx(0.78, abs=0.005)  # as the manual says
    assert_fixation(
        two((2, 2, 1, 1), 1 / n, matching="synchronous", agents=n, turnover=1), 60, fixation
    )


def test_focal_selection_near_a_turnover_of_one_points_to_the_moran_process():
    model = two((2, 2, 1, 1), 0.1, turnover=1)
    with pytest.warns(UserWarning, match="For a Moran process, give matching: synchronous"):
        model.evolve("agents", [10], seeds=1)
    moran = model.replace(matching="synchronous", turnover=0.0005).evolve(
        "agents", [20_000], seeds=4
    )
    assert moran.shares().share[20_000, "C"] == pytest.approx(0.98, abs=0.015)


def test_a_placeholder_that_outweighs_the_earned_fitness_is_warned_of():
    model = two((3, 2, 4, 0), 0.001, turnover=0.05, agents=100_000)
    with pytest.warns(
        UserWarning, match="fitness 2.25 until they have played, and then about 0.006"
    ):
        model.evolve("agents", [1], seeds=1)
    without = model.replace(intensity=None).evolve("agents", [0], seeds=1)
    with pytest.warns(UserWarning, match="until they have played"):
        without.resume([1], intensity=1)
    unplayed = model.evolve("agents", [0], seeds=1)
    with pytest.warns(UserWarning, match="until they have played"):
        unplayed.resume([1])
    advised = model.replace(matching="synchronous").evolve("agents", [20], seeds=2)
    assert advised.shares().share[20, "C"] == pytest.approx(0.25, abs=0.015)


@pytest.mark.parametrize("changes", [{}, {"payoffs": {"R": 300, "S": 0, "T": 500, "P": 100}}])
def test_many_short_segments_end_as_an_unbroken_run_does(changes, tmp_path):
    model = two((3, 0, 5, 1), 0.9, turnover=0.02, agents=20_000)
    result = model.evolve("agents", [2], seeds=2)
    for segment in range(29):
        if segment % 10 == 0:
            result.save(tmp_path / "kept.zip")
            result = Result.load(tmp_path / "kept.zip")
        result = result.resume([2], **changes)
    unbroken = model.evolve("mean", [60]).shares().share[60, "C"]
    assert result.shares().share[2, "C"] == pytest.approx(unbroken, abs=0.012)


@pytest.mark.slow
def test_a_result_without_fitness_says_so_when_it_is_resumed():
    with pytest.warns(UserWarning, match="lacks the agents' fitness"):
        Result.load(oracles.DATA / "version-0.4/focal.zip").resume([1])


def test_a_little_mutation_does_not_excuse_pairs_that_last_a_lifetime():
    model = Model(
        learner="none",
        matching="persistent",
        groups=pure(0.5),
        turnover=0.01,
        intensity=1,
        mutation=0.001,
    )
    with pytest.warns(UserWarning, match="last about as long"):
        model.evolve("mean", [3000])


@pytest.mark.parametrize("method", [pytest.param("agents", marks=pytest.mark.slow), "mean"])
def test_a_learned_rule_with_one_round_is_warned_of(method):
    model = Model(rule="learned", matching="persistent", rounds=1, agents=10)
    with pytest.warns(UserWarning, match="cannot learn whom to stay with"):
        result = model.evolve(method, [20], seeds=1)
    staying = result.policies().query("choice == 'stay' and quantity.str.startswith('mean')")
    assert staying.value.tolist() == pytest.approx([0.5, 0.5])


@pytest.fixture(scope="module")
def experiments():
    return read_study([oracles.DATA / "turnover.yaml"]).experiments


REFERENCE = pd.read_csv(oracles.DATA / "turnover.csv")


@pytest.mark.parametrize(
    ("name", "method"),
    oracles.agents_as_slow(
        REFERENCE.groupby(["experiment", "method"]).groups, but=["newcomers", "imitators"]
    ),
)
def test_each_method_matches_the_reference(experiments, name, method):
    ((scenario,), rows) = (
        experiments[name],
        REFERENCE.query("experiment == @name & method == @method"),
    )
    if method == "agents":  # with a fifth of the seeds, to the first time
        rows = rows[rows.time == scenario.times[0]]
        result = simulate(scenario.model, scenario.times[:1], 24)
    else:
        result = solve(method, scenario.model, scenario.times)
    found = pd.DataFrame(measure(scenario.model, {method: result}).groups)
    assert list(found.group) == list(rows.group)
    tolerance = {"agents": 0.02, "fpe": 6e-5, "mean": 6e-5}[method]
    for key in ("share", "mean", "variance", "mutual_cooperation", "mutual_defection", "switching"):
        known = rows[key].notna().to_numpy()
        assert list(found[key][known]) == pytest.approx(list(rows[key][known]), abs=tolerance)
    assert list(found.payoff) == pytest.approx(list(rows.payoff), abs=3 * tolerance)


@pytest.mark.slow
def test_leave_and_let_leave_ends_where_izquierdo_and_others_found():
    every = {"initial": {"dirac": [1, 0]}, "rule": BOTH | {"dc": "cc", "dd": "cd"}}
    model = Model(
        learner="none", matching="persistent", rounds=1, payoffs=GAME, turnover=0.04, intensity=1,
        mutation=0.05, groups={"all": {"every": every}},
    )  # fmt: skip
    result = model.evolve("mean", [1e5])
    end = result.metrics().iloc[0]
    assert end.mutual_cooperation == pytest.approx(0.723024, abs=1e-5)
    assert end.mutual_defection == pytest.approx(0.101, abs=5e-4)
    assert result.shares().share[1e5, "CCLCL"] == pytest.approx(0.7752, abs=1e-4)
    agents = model.replace(agents=4000).evolve("agents", [4000], seeds=4).metrics()
    assert agents.mutual_cooperation.item() == pytest.approx(0.73, abs=0.02)


def test_seven_strategies_evolve_as_izquierdo_and_others_found():
    shares = {"DCLDC": 0.232947, "DCLLC": 0.427610, "DCLCC": 0.200360, "CCDDD": 0.028049}
    shares |= {"CCDDC": 0.043225, "CCDCD": 0.026779, "CCDCC": 0.041030}
    groups = {
        name: {
            "share": (name[0] == "C") / 4,
            "initial": {"dirac": int(name[0] == "C")},
            "response": {key: int(a == "C") for key, a in zip(BOTH, name[1:], strict=True)},
            "rule": {key: int(a != "L") for key, a in zip(BOTH, name[1:], strict=True)},
        }
        for name in shares
    }
    model = Model(
        learner="none", matching="persistent", errors=0.05, breakup=0.05, payoffs=GAME,
        groups=groups, turnover=1e-6, intensity=1, mutation=0.05,
    )  # fmt: skip
    found = model.evolve("mean", [0, 302.1434e6]).metrics(by_group=True).share
    assert found[0].tolist() == [0, 0, 0, 0.25, 0.25, 0.25, 0.25]
    assert found[302.1434e6].to_dict() == pytest.approx(shares, abs=2e-5)


@pytest.mark.parametrize("method", ["mean", "fpe"])
@pytest.mark.parametrize("lifetimes", [3, 100])
def test_selection_on_a_spread_start_is_an_exponential_tilt(method, lifetimes):
    """With one round of the paper's game, ρ ∝ ρ₀·exp(−k·x), and dk/dt = r·c/f̄."""
    x = np.linspace(0, 1, 20_001)

    def tilted(k):
        density = x * (1 - x) * np.exp(-k * x)
        return density / density.sum()

    def rate(_, k):
        mean = tilted(k[0]) @ x
        return [1 / (3 * mean + 1 - mean)]

    k = integrate.solve_ivp(rate, (0, lifetimes), [0], rtol=1e-9, atol=1e-12).y[0, -1]
    model = Model(learner="none", rounds=1, cost=1, turnover=0.01, intensity=1)._core
    end = solve(method, model, [100 * lifetimes]).snapshots[0]
    assert np.abs(end.cdf(x) - np.cumsum(tilted(k))).mean() < 2e-4


@pytest.mark.parametrize("method", ["mean", "fpe"])
def test_a_tail_that_no_cell_resolves_is_refused(method):
    model = Model(
        learner="none", rounds=1, cost=1, initial={"beta": [50, 50]}, turnover=0.01, intensity=1
    )
    with pytest.raises(AccuracyError):
        model.evolve(method, [1e6])


@pytest.mark.parametrize("method", ["mean", "fpe"])
@pytest.mark.parametrize("start", [{"beta": [2, 2]}, [0, 1]], ids=["spread", "atoms"])
def test_a_segment_that_reverses_selection_is_right_or_warned_of(method, start):
    """The fitness 1 + x and then 2 − x keep ρ ∝ ρ₀·exp(k·x), with dk/dt = ±r/f̄."""
    x = np.array([0.0, 1.0]) if start == [0, 1] else np.linspace(0, 1, 20_001)
    first = np.ones(2) if start == [0, 1] else x * (1 - x)

    def mean(k):
        return np.average(x, weights=first * np.exp(k * x))

    def after(k, rate):
        course = integrate.solve_ivp(lambda _, k: 0.01 * rate(k[0]), (0, 800), [k], rtol=1e-9)
        return course.y[0, -1]

    up, down = {"R": 2, "S": 2, "T": 1, "P": 1}, {"R": 1, "S": 1, "T": 2, "P": 2}
    model = Model(learner="none", rounds=1, payoffs=up, initial=start, turnover=0.01, intensity=1)
    segment = model.evolve(method, [800]).resume([800], payoffs=down)
    k = after(after(0, lambda k: 1 / (1 + mean(k))), lambda k: -1 / (2 - mean(k)))
    assert segment.moments()["mean"].item() == pytest.approx(mean(k), abs=1e-4)
    for time in (3000, 8000):
        with pytest.warns(UserWarning, match="too rare for this result.*and later ones are wrong"):
            model.evolve(method, [time]).resume([1], payoffs=down)


@pytest.mark.parametrize("method", ["mean", "fpe"])
def test_with_mutation_a_segment_can_undo_any_selection(method):
    x = np.linspace(0.0005, 0.9995, 1000)
    first = x * (1 - x) / np.sum(x * (1 - x))

    def after(start, fitness, end):
        def rate(_, mass):
            return 0.01 * (0.998 * mass * fitness / (mass @ fitness) + 0.002 * first - mass)

        return integrate.solve_ivp(rate, (0, end), start, rtol=1e-8, atol=1e-14).y[:, -1]

    up, down = {"R": 2, "S": 2, "T": 1, "P": 1}, {"R": 1, "S": 1, "T": 2, "P": 2}
    model = Model(learner="none", rounds=1, payoffs=up, turnover=0.01, intensity=1, mutation=0.002)
    segment = model.evolve(method, [8000]).resume([1200], payoffs=down)
    expected = after(after(first, 1 + x, 8000), 2 - x, 1200) @ x
    assert 0.2 < expected < 0.7
    assert segment.moments()["mean"].item() == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("method", ["mean", "fpe"])
def test_many_segments_of_fixed_agents_need_no_more_cells_than_a_few(method):
    model = Model(learner="none", rounds=1, cost=1, turnover=0.01, intensity=1)
    result, cells = model.evolve(method, [100]), []
    for _ in range(7):
        result = result.resume([100])
        cells.append(len(result.to_frame()))
    assert cells[-1] < 1.1 * cells[3] < 20_000
    assert result.moments().to_numpy() == pytest.approx(
        model.evolve(method, [800]).moments().to_numpy(), abs=2e-4
    )


@pytest.mark.parametrize("method", ["mean", "fpe"])
def test_a_group_keeps_its_digits_however_rare(method):
    """Against defectors who earn 1, rare cooperators with w = 1/2 fall at the rate r/2."""
    model = Model(
        learner="none", rounds=1, payoffs=GAME, groups=pure(1e-12), turnover=0.01, intensity=0.5
    )
    share = model.evolve(method, [20_000]).shares().share[20_000, "C"]
    assert np.log(share) == pytest.approx(np.log(1e-12) - 100, abs=1e-3)


def test_a_rare_group_that_alone_fills_the_pool_goes_on_falling():
    model = Model(
        learner="none", matching="synchronous", rounds=10, groups=pure(0.9), turnover=0.01,
        intensity=1,
    )  # fmt: skip
    rows = model.evolve("mean", [5000, 20_000]).metrics(by_group=True).xs("D", level="group")
    assert rows.share.iloc[1] < 1e-20 < rows.share.iloc[0] < 1e-4
    assert rows.payoff.iloc[1] == pytest.approx(rows.payoff.iloc[0], abs=1e-3)


@pytest.mark.parametrize("method", ["agents", "mean", "fpe"])
def test_if_nobody_has_any_fitness_all_are_equal(method):
    model = Model(
        learner="none",
        payoffs=dict.fromkeys("RSTP", 0),
        groups=pure(0.3),
        turnover=0.01,
        intensity=1,
    )
    assert model.evolve(method, [100]).shares().share[100, "C"] == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize(
    "settings",
    [
        {"learner": "cross", "learning_rate": 0.003},
        {"learner": own.NaturalGradient, "learning_rate": 0.001},
        {"initial": {"mixture": [{"weight": 3, "dirac": 0.4}, {"weight": 1, "dirac": 1}]}},
        {
            "matching": "synchronous",
            "rounds": 3,
            "errors": 0.1,
            "switching_cost": 0.4,
            "entropy": 0.1,
        },
    ],
    ids=["cross", "own", "atoms", "frictions"],
)
@pytest.mark.slow
def test_the_fpe_follows_agents_under_selection(settings):
    groups = {"learners": {}, "fixed": {"share": 0, "learner": "none", "initial": "uniform"}}
    model = Model(
        groups=groups, turnover=0.004, intensity=0.7, mutation=0.2, inheritance=0.8, **settings
    )
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        agents, fpe = (model.evolve(method, [600], seeds=16) for method in ("agents", "fpe"))
    assert fpe.distance(agents).item() < 0.008
    assert fpe.distance(agents, by_group=True).max() < 0.02
    assert list(fpe.shares().share) == pytest.approx(list(agents.shares().share), abs=0.015)


def test_a_vanishing_turnover_leaves_the_fpe_as_it_was():
    closed = ModelSpec(rounds=3)
    one, other = (solve("fpe", m, [2000]) for m in (closed, replace(closed, turnover=1e-10)))
    assert one.snapshots[0].wasserstein(other.snapshots[0]) < 1e-5


def test_pairs_that_last_a_lifetime_make_the_mean_dynamics_warn_for_good_reason():
    model = Model(
        learner="none", matching="persistent", groups=pure(0.05), turnover=0.01, intensity=1
    )
    for each, gap in ((model, 0.08), (model.replace(breakup=0.3), 0)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            mean = each.evolve("mean", [100]).shares().share[100, "C"]
        agents = (
            each.replace(agents=10_000).evolve("agents", [100], seeds=10).shares().share[100, "C"]
        )
        assert mean - agents == pytest.approx(gap, abs=0.02)
        assert any("last about as long" in str(w.message) for w in caught) == bool(gap)


def test_methods_that_cannot_serve_say_so():
    model = Model(turnover=0.01)
    with pytest.raises(InputError, match=r"only with learner: none; use agents or fpe"):
        model.evolve("mean")
    with pytest.raises(InputError, match=r"does not support turnover: 0.01"):
        model.evolve("jump")
    for call in (model.characteristics, lambda: model.stationary(1e-5)):
        with pytest.raises(InputError, match=r"not follow turnover; .*fpe.\) or equilibria"):
            call()
    with pytest.warns(UserWarning, match="suppose a smaller one"):
        model.replace(turnover=0.2).evolve("fpe", [10])
