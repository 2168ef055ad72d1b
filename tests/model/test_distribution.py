import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from partner_dynamics.analysis.metrics import sampling_noise
from partner_dynamics.model import distribution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.initial import Beta, Dirac, Initial, Strategies

samples = st.lists(st.floats(0, 1), min_size=1, max_size=30).map(np.array)
UNIFORM = Distribution.of_cells(np.array([0.0, 1.0]), np.array([1.0]))


@given(samples, samples)
@pytest.mark.science
def test_w1_of_samples_matches_scipy(a, b):
    w1 = Distribution.of_sample(a).wasserstein(Distribution.of_sample(b))
    assert w1 == pytest.approx(stats.wasserstein_distance(a, b), abs=1e-12)


@pytest.mark.parametrize("chunk", [3, 2**20])
@pytest.mark.science
def test_w1_of_cells_with_gaps_and_atoms_matches_scipy(chunk, monkeypatch):
    monkeypatch.setattr(distribution, "_CHUNK", chunk)
    edges, mass = np.array([0.1, 0.2, 0.5, 0.6, 0.95]), np.array([0.3, 0.0, 0.1, 0.3])
    mixed = Distribution.of_cells(edges, mass, [1.0, 0.55, 0.0], [0.1, 0.1, 0.1])
    steps = (np.arange(20_000) + 0.5) / 20_000
    points = mixed.left[:, None] + (mixed.right - mixed.left)[:, None] * steps
    weights = mixed.mass.repeat(len(steps))
    sample = np.random.default_rng(1).random(50)
    for other, values in ((Distribution.of_sample(sample), sample), (UNIFORM, steps)):
        expected = stats.wasserstein_distance(points.ravel(), values, weights)
        assert mixed.wasserstein(other) == pytest.approx(expected, abs=2e-6)  # SciPy gets points


def test_summaries_of_simple_laws():
    half = Distribution.of_sample(np.array([0.5]))
    assert (UNIFORM.mean, UNIFORM.variance, UNIFORM.cooperators) == pytest.approx(
        (0.5, 1 / 12, 0.5)
    )
    assert (half.cooperators, half.wasserstein(UNIFORM)) == (0, 0.25)
    ends = Distribution.of_sample(np.array([0.0, 1.0]))
    assert ends.density(np.linspace(0, 1, 5)).tolist() == [2, 0, 0, 2]


@pytest.mark.parametrize("shape", [(2, 2), (0.01, 0.02), (0.3, 40), (1e6, 5e5)])
def test_beta_starts_have_the_right_moments(shape):
    start, law = Initial.of(Beta(*shape)).distribution(), stats.beta(*shape)
    assert (start.mean, start.variance) == pytest.approx((law.mean(), law.var()), abs=1e-5)


def test_a_mixture_is_sampled_by_its_weights_whatever_its_order():
    mixture = Initial.mixture([(Beta(2, 5), 6), (Dirac(1.0), 3), (Dirac(0.2), 1)])
    assert mixture == Initial.mixture([(Dirac(0.2), 0.1), (Dirac(1.0), 0.3), (Beta(2, 5), 0.6)])
    sample = mixture.sample(np.random.default_rng(0), 100_000)
    assert Distribution.of_sample(sample).wasserstein(mixture.distribution()) < 0.003
    assert sample.mean() == pytest.approx(0.6 * 2 / 7 + 0.32, abs=0.003)


def test_a_list_of_n_strategies_gives_those_n_agents():
    start = Initial.of(Strategies.of("list", [0.9, 0.1, 0.4]))
    assert sorted(start.sample(np.random.default_rng(0), 3)) == [0.1, 0.4, 0.9]


def test_noise_of_independent_agents_matches_the_brownian_bridge():
    x = np.random.default_rng(0).random((200, 100))
    expected = np.sqrt(2 / np.pi / x.size) * np.pi / 8  # ∫ E|B(x)| dx
    assert sampling_noise(x) == pytest.approx(expected, rel=0.1)


def test_noise_counts_replicates_and_not_their_correlated_agents():
    x = np.random.default_rng(0).random((400, 1)).repeat(50, axis=1)
    assert sampling_noise(x) == pytest.approx(np.sqrt(2 / np.pi / 400) * np.pi / 8, rel=0.1)
    assert sampling_noise(x[:1]) is None
