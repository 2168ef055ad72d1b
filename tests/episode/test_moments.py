"""The law of one update and the partner distribution, against enumeration."""

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partner_dynamics.episode.by_types.jump_distribution import JumpDistribution
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.partner_distribution import PartnerDistribution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import RULES, Game, Rule
from partner_dynamics.model.model_spec import ModelSpec

ATOMS = [(0.1, 0.5), (0.45, 0.2), (0.9, 0.3)]
Y, WEIGHTS = np.array(ATOMS).T
POPULATION = Distribution(Y, Y, WEIGHTS)

probabilities = st.floats(0, 1)
payoffs = st.floats(-5, 5).map(lambda value: round(value, 3))
models = st.builds(
    ModelSpec,
    rule=st.builds(Rule, probabilities, probabilities, probabilities, probabilities),
    game=st.builds(Game, st.tuples(payoffs, payoffs, payoffs, payoffs)),
    rounds=st.integers(1, 3),
    baseline=payoffs,
)
inner = st.floats(0.01, 0.99)


def moments_at(model, x, population=POPULATION):
    moments, x = Moments(model), np.array([x])
    return np.ravel(moments.at(moments.types.weights(population), x, moments.types.basis(x)))


@pytest.mark.science
def test_moments_match_the_reference():
    rows = [
        {k: float(v) for k, v in row.items()} for row in oracles.reference("update_moments.csv")
    ]
    assert len(rows) == 80
    for row in rows:
        rule, game = Rule(*(row[k] for k in Rule._fields)), Game(tuple(row[k] for k in "RSTP"))
        model = ModelSpec(rule, game=game, rounds=int(row["rounds"]), baseline=row["baseline"])
        expected = row["mean_u"], row["variance_u"]
        assert moments_at(model, row["x"]) == pytest.approx(expected, abs=1e-10, rel=0)


@given(models, inner)
@pytest.mark.science
def test_moments_and_law_match_enumeration(model, x):
    plays = oracles.plays(model, x, ATOMS)
    p, u = np.array([(p, oracles.update(a, r, x, model.baseline)) for p, a, r, _ in plays]).T
    assert moments_at(model, x) == pytest.approx([p @ u, p @ u**2 - (p @ u) ** 2], abs=1e-9)
    law = JumpDistribution(model)
    (jumps,), (own,) = law.jumps(np.array([x]))
    probability = own * law.probabilities(law.types.weights(POPULATION))
    for frequency in (0, 0.3, 1, 2.7):
        expected = p @ np.exp(1j * frequency * u)
        assert probability @ np.exp(1j * frequency * jumps) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("rounds", [20, 100])
@pytest.mark.science
def test_long_episodes_match_the_closed_form_for_stay(rounds):
    """Without a cost, U = b Σ ζ_l S_l for one partner, and E[S_l S_m] = min(l, m) x(1 − x)."""
    x, index = 0.3, np.arange(1, rounds + 1)
    pairs = np.where(np.eye(rounds), WEIGHTS @ Y, WEIGHTS @ Y**2)
    variance = 9 * x * (1 - x) * (pairs * np.minimum.outer(index, index)).sum()
    model = ModelSpec(RULES["stay"], game=Game.dilemma(3, 0), rounds=rounds)
    assert moments_at(model, x) == pytest.approx([0, variance], rel=1e-10, abs=1e-9)


@given(models, inner)
@pytest.mark.science
def test_partners_match_enumeration(model, x):
    plays, partners = oracles.plays(model, x, ATOMS), PartnerDistribution(model, POPULATION, x)

    def given_action(value, k, action):
        chosen = [(p, value(r, met)) for p, a, r, met in plays if a[k] == action]
        return np.average([v for _, v in chosen], axis=0, weights=[p for p, _ in chosen])

    last = model.rounds - 1
    seen = sum(p * (met[last] == Y) for p, _, _, met in plays)
    assert partners.ratios(Y)[last] * WEIGHTS == pytest.approx(seen)
    seen = given_action(lambda _, met: met[last] == Y, 0, 1)
    assert partners.ratios(Y, given=(0, 1))[last] * WEIGHTS == pytest.approx(seen)
    differences = [
        given_action(lambda r, _: r, k, 1) - given_action(lambda r, _: r, k, 0)
        for k in range(model.rounds)
    ]
    assert partners.reward_differences() == pytest.approx(np.array(differences), abs=1e-9)
