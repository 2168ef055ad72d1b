"""The theory of synchronous matching and of the other learners, against independent values."""

import itertools
from dataclasses import replace

import numpy as np
import oracles
import pytest
import sympy as sp

import partner_dynamics
from partner_dynamics import InputError
from partner_dynamics.analysis.metrics import measure
from partner_dynamics.analysis.significance import p_value
from partner_dynamics.appendix.symbolic.derived import b, c, mu1, mu2
from partner_dynamics.appendix.symbolic.synchronous import advantage
from partner_dynamics.episode.by_types.jump_distribution import JumpDistribution
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.partner_distribution import PartnerDistribution
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.methods import solve
from partner_dynamics.methods.agents.simulation import simulate
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import RULES, Game, Rule
from partner_dynamics.model.initial import Dirac, Initial, Strategies
from partner_dynamics.model.model_spec import ModelSpec

ATOMS = [(0.1, 0.5), (0.45, 0.2), (0.9, 0.3)]
Y, WEIGHTS = np.array(ATOMS).T
POPULATION, X = Distribution(Y, Y, WEIGHTS), np.array([0.7])
GENERAL = ModelSpec(Rule(0.9, 0.2, 0.2, 0.5), game=Game((4, -1, 3, 1)), baseline=1.5, discount=0.8)
REFERENCE = read_study([oracles.DATA / "beyond.yaml"]).experiments


@pytest.mark.parametrize("matching", ["focal", "synchronous"])
@pytest.mark.parametrize("rule", [*RULES.values(), GENERAL.rule], ids=str)
@pytest.mark.parametrize("rounds", [1, 2, 3])
@pytest.mark.science
def test_moments_law_and_partners_match_enumeration(matching, rule, rounds):
    model = replace(GENERAL, matching=matching, rule=rule, rounds=rounds)
    plays = oracles.plays(model, X.item(), ATOMS)
    p, u = np.array([(p, oracles.update(a, r, X.item(), 1.5, 0.8)) for p, a, r, _ in plays]).T
    moments, law = Moments(model), JumpDistribution(model)
    weights = moments.types.weights(POPULATION)
    found = np.ravel(moments.at(weights, X, moments.types.basis(X)))
    assert found == pytest.approx([p @ u, p @ u**2 - (p @ u) ** 2], abs=1e-10)
    (jumps,), (own,) = law.jumps(X)
    assert (own * law.probabilities(weights)) @ jumps**3 == pytest.approx(p @ u**3, abs=1e-9)
    last = [sum(p for p, _, _, met in plays if met[-1] == y) for y in Y]
    assert PartnerDistribution(model, POPULATION, X.item()).ratios(Y)[
        -1
    ] * WEIGHTS == pytest.approx(last)


@pytest.mark.parametrize(("name", "staying"), [("oft", mu1**2), ("roft", (1 - mu1) ** 2)])
@pytest.mark.science
def test_the_synchronous_thresholds(name, staying):
    derived = advantage(RULES[name])
    assert sp.simplify(derived - (b * (mu2 - mu1**2) / (1 - staying) - 2 * c)) == 0
    moments = Moments(ModelSpec(RULES[name], matching="synchronous"))
    value = derived.subs({b: 3, c: 0.1, mu1: WEIGHTS @ Y, mu2: WEIGHTS @ Y**2})
    assert moments.advantage(
        moments.types.weights(POPULATION), moments.types.basis(X)
    ) == pytest.approx(float(value))


@pytest.mark.parametrize(
    ("name", "method"),
    oracles.agents_as_slow(
        sorted({(row["experiment"], row["method"]) for row in oracles.reference("beyond.csv")}),
        but=["learned-short"],
    ),
)
def test_the_metrics_match_the_reference(name, method):
    (s,) = REFERENCE[name]
    result = (
        simulate(s.model, s.times, 20) if method == "agents" else solve(method, s.model, s.times)
    )
    expected = [
        r
        for r in oracles.reference("beyond.csv")
        if (r["experiment"], r["method"]) == (name, method)
    ]
    for row, known in zip(measure(s.model, {method: result}).metrics, expected, strict=True):
        for key in (
            "mean",
            "variance",
            "mutual_cooperation",
            "mutual_defection",
            "payoff",
            "switching",
        ):
            tolerance = (0.01 if method == "agents" else 3e-4) * (3 if key == "payoff" else 1)
            assert not known[key] or row[key] == pytest.approx(float(known[key]), abs=tolerance)


@pytest.mark.science
def test_one_round_gives_the_replicator_and_the_logit_equilibrium():
    start, game = Initial.of(Dirac(0.6)), Game((3, 0, 5, 1))
    rest = solve("mean", ModelSpec(initial=start, game=game, rounds=1, learner="q"), [1e4])
    assert rest.snapshots[0].mean == pytest.approx(0.2267506, abs=1e-6)
    replicator = solve("mean", ModelSpec(initial=start, rounds=1, learner="cross"), [2000])
    assert replicator.snapshots[0].mean == pytest.approx(1 / (1 + np.exp(2) * 0.4 / 0.6), abs=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        ModelSpec(matching="synchronous", learning_rate=0.2, entropy=0.05, discount=0.9),
        ModelSpec(matching="synchronous", learning_rate=0.05, learner="cross"),
        ModelSpec(learning_rate=0.2, entropy=0.05, discount=0.9),
        ModelSpec(learning_rate=0.05, learner="cross"),
    ],
    ids=lambda m: f"{m.matching}-{m.learner}",
)
def test_the_jump_equation_follows_many_agents_where_the_fpe_does_not(model):
    model, times = replace(model, initial=Initial.of(Dirac(0.5)), agents=10_000), [8.0, 30.0]
    agents = simulate(model, times, 20).strategies
    jump, fpe = (
        p_value(agents, solve(method, model, times).snapshots, 4000) for method in ("jump", "fpe")
    )
    assert fpe < 0.001 < jump


@pytest.mark.science
def test_one_synchronous_episode_is_the_enumerated_jump():
    model = ModelSpec(
        initial=Initial.of(Strategies.of("three", np.repeat(Y, [5, 2, 3]))),
        matching="synchronous",
        learning_rate=0.1,
    )
    ends = [
        (oracles.strategy(np.log(x / (1 - x)) + 0.2 * oracles.update(a, r, x, 0)), w * p)
        for x, w in ATOMS
        for p, a, r, _ in oracles.plays(model, x, ATOMS)
    ]
    x, mass = np.array(ends).T
    assert solve("jump", model, [1.0]).snapshots[0].wasserstein(Distribution(x, x, mass)) < 3e-4


@pytest.mark.parametrize(
    ("matching", "rule"), list(itertools.product(["focal", "synchronous"], ["oft", "stay"]))
)
def test_with_entropy_the_fpe_ends_at_the_stationary_density(matching, rule):
    model = partner_dynamics.Model(matching=matching, rule=rule, entropy=0.25, learning_rate=0.02)
    stationary = model.replace(initial=model.stationary().cells).evolve("mean", [1e-9])
    late = model.replace(initial=model.evolve("fpe", [3e5])).evolve("mean", [1e-9])
    assert late.distance(stationary).item() < 3e-4


@pytest.mark.parametrize("rule", ["oft", "roft"])
def test_the_closed_form_follows_the_matching(rule):
    model = partner_dynamics.Model(
        matching="synchronous", rule=rule, initial="uniform", discount=0.9
    )
    closed, numerical = model.characteristics().result, model.evolve("mean")
    assert closed.distance(numerical).max() < 2e-4
    assert model.replace(matching="focal").evolve("mean").distance(numerical).max() > 0.01


@pytest.mark.parametrize(
    ("settings", "call", "words"),
    [
        ({"learner": "q"}, lambda m: m.evolve("fpe"), "learner: q; use agents or mean"),
        ({"stages": 2}, lambda m: m.evolve("fpe"), "stages: 2; use agents or mean$"),
        ({"matching": "persistent"}, lambda m: m.reward_differences(0.5), "evolve"),
        ({"rule": "learned"}, lambda m: m.partner_distribution(0.5, 1), "imposed rule"),
        ({"learner": "q"}, lambda m: m.stationary(1e-5), "does not move by U"),
        ({"entropy": 0.1}, lambda m: m.characteristics(), "without entropy"),
        ({"discount": 0.9}, lambda m: m.evolve(moments="printed"), "the paper prints"),
        ({"matching": "synchronous"}, lambda m: m.evolve("jump", [1e7]), "limit"),
        ({"matching": "synchronous", "agents": 9}, None, "even number"),
        ({"matching": "persistent", "rule": {"cc": 1, "cd": 1, "dc": 0, "dd": 0}}, None, "dc: cd"),
        ({"temperature": 2}, None, "temperature: the learner reinforce does not use it"),
        ({"learner": "q", "baseline": 1}, None, "baseline"),
        ({"learner": "cross", "baseline": 0.1}, None, "baseline of at most"),
        ({"learner": "cross", "learning_rate": 0.11}, None, "at most 1/9.3"),
    ],
)
def test_what_is_not_served_is_refused(settings, call, words):
    with pytest.raises(InputError, match=words):
        call(partner_dynamics.Model(**settings))
