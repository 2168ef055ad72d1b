import os
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import oracles
import pytest
from scipy.special import logit

from partner_dynamics.methods.agents.kernels.paper_kernel import STREAMS, PaperPopulation
from partner_dynamics.methods.agents.simulation import Replicate, simulate
from partner_dynamics.model.game import RULES, Game, Rule
from partner_dynamics.model.initial import Initial, Strategies
from partner_dynamics.model.model_spec import ModelSpec

NOISY = Rule(0.95, 0.1, 0.7, 0.2)
GENERAL = ModelSpec(NOISY, game=Game((4, -1, 3, 1)), rounds=3, baseline=1.5, agents=50)


@pytest.mark.parametrize(
    "model",
    [
        *(ModelSpec(rule) for rule in RULES.values()),
        ModelSpec(agents=2),
        ModelSpec(learning_rate=0.3, agents=300),
        ModelSpec(learning_rate=500, agents=3000),
        ModelSpec(Rule(0, 1, 0, 0), rounds=1),
        ModelSpec(rounds=20, learning_rate=0.001),
        GENERAL,
    ],
    ids=lambda m: f"{m.rule}-H{m.rounds}-N{m.agents}-{m.learning_rate}",
)
@pytest.mark.science
def test_the_kernel_plays_the_plain_episodes(model):
    rng = np.random.default_rng(7)
    x, streams = rng.random(model.agents), rng.integers(2**64, size=(3, STREAMS), dtype=np.uint64)
    kernel, z = PaperPopulation(model, x, streams), logit(x).tolist()
    is_deterministic = set(model.rule) <= {0, 1}
    draws = oracles.draws(
        streams, 3 * model.rounds + 1 + (0 if is_deterministic else model.rounds - 1)
    )
    for stop in (1, 255, 256, 777, 6000):
        for _ in range(stop - kernel.episodes):
            oracles.episode(z, model, next(draws))
        kernel.play_until(stop)
        assert kernel.strategies == pytest.approx(
            [oracles.strategy(v) for v in z], abs=1e-10, rel=0
        )


@pytest.mark.slow
def test_one_episode_has_the_enumerated_law():
    """The focal agent is uniform, and its partners are the other two."""
    x = [0.2, 0.5, 0.9]
    model = replace(GENERAL, initial=Initial.of(Strategies.of("three", x)), agents=3)
    steps = (logit(simulate(model, [1 / 3], 6000).strategies[:, 0]) - logit(x)) / 0.02
    for i, own in enumerate(x):
        plays = oracles.plays(model, own, [(y, 0.5) for y in x if y != own])
        for power in (1, 2):
            exact = sum(p * oracles.update(a, r, own, 1.5) ** power for p, a, r, _ in plays) / 3
            sample = steps[:, i] ** power
            assert abs(sample.mean() - exact) < 4 * sample.std() / len(sample) ** 0.5


def test_a_replicate_ignores_the_snapshots_and_the_other_replicates():
    few, many = simulate(GENERAL, [90], 2), simulate(GENERAL, [0, 0.3, 17, 90, 200], 5)
    assert np.array_equal(few.strategies[:, 0], many.strategies[:2, 3])
    assert not np.array_equal(many.strategies[0], many.strategies[1])
    assert not np.array_equal(few.strategies, simulate(GENERAL, [90], 2, root_seed=1).strategies)


def test_the_series_holds_the_snapshots_moments():
    result = simulate(GENERAL, [0, 33, 90], 2)
    at = np.isin(result.series.times, result.times)
    assert result.series.mean[:, at] == pytest.approx(result.strategies.mean(2))
    assert result.series.variance[:, at] == pytest.approx(result.strategies.var(2))


def test_a_restored_replicate_carries_on_bit_for_bit():
    first, second = (Replicate(GENERAL, [0, 10, 90], 0, 3) for _ in range(2))
    run = first.run()
    while next(run) < 0.4:
        pass
    second.restore(first.state())
    assert list(run) == list(second.run())
    assert np.array_equal(first.result().strategies, second.result().strategies)
    assert np.array_equal(first.result().series.mean, second.result().series.mean)


SCRIPT = """
import sys
from partner_dynamics.methods.agents.simulation import simulate
from partner_dynamics.model.game import RULES
from partner_dynamics.model.model_spec import ModelSpec
for name in sys.argv[1:]:
    print(*simulate(ModelSpec(RULES[name], agents=100), [500], 1).strategies.ravel())
"""


def start(*rules, **env):
    command = [sys.executable, "-c", SCRIPT, *rules]
    return subprocess.Popen(command, env=os.environ | env, stdout=subprocess.PIPE, text=True)


def assert_same_as_here(process):
    lines = process.communicate()[0].splitlines()
    assert process.returncode == 0
    for name, line in zip(process.args[3:], lines, strict=True):
        expected = simulate(ModelSpec(RULES[name], agents=100), [500], 1).strategies.ravel()
        assert np.array_equal(np.array(line.split(), float), expected)


@pytest.mark.slow
def test_another_processor_gives_the_same_bits(tmp_path):
    assert_same_as_here(start("oft", NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path)))


@pytest.mark.slow
def test_kernels_cached_by_simultaneous_jobs_stay_apart(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    for process in [start(name, **cache) for name in ("oft", "roft", "oft", "roft")]:
        assert_same_as_here(process)
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")}
    assert len(written) == 2
    assert_same_as_here(start("oft", "roft", "oft", **cache))
    assert written == {path: path.stat().st_mtime_ns for path in written}

    for pattern in ("*.nbc", "*.nbi"):
        (path,) = tmp_path.glob(f"*/H2_1000-*/*/{pattern}")
        path.write_bytes(path.read_bytes()[:100])
        assert_same_as_here(start("oft", **cache))
        assert path.stat().st_size > 100
    (path,) = tmp_path.glob("*/H2_1000-*/*/*.nbc")
    whole = path.read_bytes()
    path.write_bytes(whole[:1024] + bytes(4096) + whole[5120:])
    assert_same_as_here(start("oft", **cache))
    assert bytes(4096) not in path.read_bytes()


@pytest.mark.slow
def test_the_kernel_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert_same_as_here(start("oft", NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache")))


@pytest.mark.slow
def test_threads_leave_the_warnings_and_the_cache_folder_as_they_were(tmp_path):
    script = """
import warnings, numba
from concurrent.futures import ThreadPoolExecutor
from partner_dynamics import Model
def end(job):
    return Model(rounds=job[1], agents=50).evolve(job[0], [200], seeds=1).moments()["mean"].item()
jobs = [(method, rounds) for rounds in (1, 2, 3) for method in ("agents", "fpe", "mean")]
[end(job) for job in [("agents", 1), ("fpe", 1)]]
before = list(warnings.filters), numba.config.CACHE_DIR
assert list(ThreadPoolExecutor(9).map(end, jobs)) == list(map(end, jobs))
assert (list(warnings.filters), numba.config.CACHE_DIR) == before
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
    assert list(tmp_path.rglob("partner-dynamics")) == [tmp_path / "partner-dynamics"]


def test_an_interrupt_stops_every_thread():
    def interrupt(_):
        raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        simulate(ModelSpec(), [1e9], 50, progress=interrupt, cores=2)  # or it would run for days
    assert threading.active_count() == before
