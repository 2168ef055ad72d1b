"""A segment changes only what it was asked to, and the same whatever it is resumed from."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from partner_dynamics import InputError, Learner, Model, Result, logit, sigmoid
from partner_dynamics.api import arguments
from partner_dynamics.inputs.sweeps import read_study


class Tempered(Learner):
    def start(self, x):
        self.h = self.temperature * logit(x)

    def policy(self):
        return sigmoid(self.h / self.temperature)

    def learn(self, c):
        self.h += 2 * self.learning_rate * c.return_ * (c.action - c.x)


class Clipped(Tempered):
    def start(self, x):
        self.h = x

    def policy(self):
        return min(max(self.h, 0), 1)

    def learn(self, c):
        self.h += self.learning_rate * c.return_ * (2 * c.action - 1)


DEFECTORS = {"learner": "none", "initial": {"dirac": 0}}
TWO = {"a": {}, "b": {"share": 0.25, "learning_rate": 0.02}}
MODELS = {
    "paper": {},
    "tempered": {"learner": Tempered, "initial": {"beta": [2, 5]}},
    "groups": {"groups": TWO, "matching": "synchronous"},
    "states": {"rule": "learned", "stages": 2, "matching": "persistent", "rounds": 3},
    "values": {"learner": "q", "temperature": 0.5, "matching": "persistent"},
}
CHANGES = {
    "rule": ["stay", "learned"],
    "learner": ["none", "reinforce"],
    "temperature": [0.2],
    "learning_rate": [0.03],
    "agents": [30, 60],
    "benefit": [2],
    "groups": [
        "none",
        {"new": {"share": 0.2, **DEFECTORS}},
        {"b": {"share": 0.5}},
        {"b": {"share": 0}},
        {"residents": {"share": 0.9}, "invaders": {"learning_rate": 0.1}},
    ],
}
segments = st.lists(st.sampled_from(list(CHANGES)), max_size=2, unique=True).flatmap(
    lambda keys: st.fixed_dictionaries({key: st.sampled_from(CHANGES[key]) for key in keys})
)


@pytest.fixture(scope="module")
def grown():
    return {
        name: Model(**own, agents=40).evolve("agents", [100], seeds=2)
        for name, own in MODELS.items()
    }


def resumed(result, changes):
    """The segment, or None if it is refused, and all that she is told."""
    with warnings.catch_warnings(record=True, action="always") as told:
        try:
            segment = result.resume([0], **changes)
        except InputError:
            segment = None
    return segment, " ".join(str(warning.message) for warning in told)


def as_stored(result):
    """A study keeps all but the values."""
    return Result(result._model, result._run, replace(result._trajectory, values={}))


def agents_of(result):
    frame = result.to_frame().drop(columns="time").set_index(["replicate", "agent"])
    return frame if "group" in frame else frame.assign(group="all")


@settings(max_examples=150)
@given(st.sampled_from(list(MODELS)), segments, segments)
def test_what_a_segment_was_not_asked_to_change_is_kept_or_named(grown, name, first, changes):
    result, _ = resumed(grown[name], first)
    assume(result)
    segment, told = resumed(result, changes)
    assume(segment)
    for key, value in arguments.of(result._model).items():
        assert key in changes or getattr(segment.model, key) in (value, None) or key == "groups"
    if changes.get("groups") == "none" and result.model.groups:
        assert "cannot dissolve" in told
    before, after = agents_of(result), agents_of(segment)
    if not result.model.groups:
        heir = "invaders" if "invaders" in changes.get("groups", ()) else "all"
        before = before.assign(group=heir)
        assert heir == "all" or f"become {heir!r}" in told
    for group in set(after.group) - set(before.group):
        assert group not in (result.model.groups or ()) or "is reinitialised" in told
    for group in set(before.group) & set(after.group):
        old, new = (
            rows[rows.group == group].filter(regex="^(x|stay)").dropna(axis=1)
            for rows in (before, after)
        )
        assert all(state in told for state in set(old) ^ set(new))
        if "temperature" in changes or "take the numbers" in told:
            continue
        is_kept = np.isclose(*old.align(new, join="inner")).all(1)
        assert is_kept.sum() == min(len(old), len(new))


@settings(max_examples=60)
@given(st.sampled_from(list(MODELS)), segments)
def test_a_segment_is_the_same_from_agents_a_file_and_a_study(
    grown, tmp_path_factory, name, changes
):
    live, told = resumed(grown[name], changes)
    assume(live)
    grown[name].save(path := tmp_path_factory.getbasetemp() / "segment.zip")
    saved, stored = (resumed(r, changes) for r in (Result.load(path), as_stored(grown[name])))
    assert stored[0] or name == "values"
    for segment, words in filter(lambda own: own[0], (saved, stored)):
        pd.testing.assert_frame_equal(segment.to_frame(), live.to_frame(), atol=1e-9)
        assert words == told
        for column, values in live._trajectory.values.items():
            np.testing.assert_allclose(segment._trajectory.values[column], values, atol=1e-9)
    live.save(path)
    pd.testing.assert_frame_equal(Result.load(path).to_frame(), live.to_frame())


@pytest.fixture(scope="module")
def solved():
    models = {name: Model(**MODELS[name]) for name in ("paper", "tempered", "groups")}
    return {
        name: (model.evolve("agents", [100], seeds=8), model.evolve("fpe", [100]))
        for name, model in models.items()
    }


@settings(max_examples=40)
@given(st.sampled_from(["paper", "tempered", "groups"]), segments)
def test_a_segment_is_the_same_from_an_equation(solved, name, changes):
    assume("agents" not in changes)
    agents, equation = (resumed(result, changes)[0] for result in solved[name])
    assume(agents and equation)
    assert agents.distance(equation).max() < 0.015


def test_a_new_temperature_reads_the_old_values(solved):
    live, equation = solved["tempered"]
    for result in (live, as_stored(live), equation):
        mean = result.resume([0], temperature=0.2).moments()["mean"].item()
        assert mean == pytest.approx(0.129, abs=0.005)
    later = [result.resume([50], temperature=0.5) for result in (live, equation)]
    assert later[0].distance(later[1]).item() < 0.015


def test_a_probability_that_hides_its_value_is_refused():
    clipped = Model(learner=Clipped, initial=[0.5, 1]).evolve("agents", [0], seeds=1)
    with pytest.raises(InputError, match="not the values of Clipped"):
        as_stored(clipped).resume([1])
    model = Model(learner=Tempered, temperature=0.001, learning_rate=0.1, agents=50)
    certain = as_stored(model.evolve("agents", [20], seeds=1))
    assert certain.resume([0]).distance(certain.resume([0], learner="none")).item() == 0
    with pytest.raises(InputError, match="not the values of Tempered"):
        certain.resume([1], temperature=1)


@pytest.mark.slow
def test_lasting_pairs_remember_both_actions_or_say_that_they_do_not():
    model = Model(learner="none", initial=[0, 1], rule="stay", matching="persistent", agents=40)
    result = model.replace(stages=2).evolve("agents", [1], seeds=1)
    with pytest.warns(UserWarning, match="forget x_2_after_C"):
        rows = result.resume([0], response="wsls").to_frame()
    defects = 1 - rows.x.to_numpy()
    assert rows.pair_state.tolist() == (1 + 2 * defects + defects[rows.partner]).tolist()
    with pytest.warns(UserWarning, match="continuing pairs restart as strangers"):
        model.evolve("agents", [1], seeds=1).resume([0], switching_cost=1)
    with pytest.warns(UserWarning, match="all pairs end"):
        result.resume([0], matching="focal")


def test_fixed_invaders_are_warned_of_as_in_a_first_run(grown):
    with pytest.warns(UserWarning, match="'new' has a learned rule but does not learn"):
        grown["states"].resume([0], groups={"new": {"share": 0.2, **DEFECTORS}})


def test_segments_are_drawn_on_one_axis_of_time():
    first = Model().evolve("fpe", [0, 300])
    second = first.resume([50, 100], rule="stay")
    ax = first.plot(second, second.resume([200], rule="oft"), metric="mean").axes[0]
    spans = [(line.get_xdata()[0], line.get_xdata()[-1]) for line in ax.lines]
    assert spans == [(0, 300), (300, 400), (400, 600), (300, 300), (400, 400)]
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(ax.lines[1].get_ydata()[0], abs=1e-4)
    assert ax.lines[0].get_color() == ax.lines[2].get_color() != ax.lines[1].get_color()


@pytest.mark.parametrize("method", ["agents", "fpe"])
def test_a_saved_result_starts_a_study(method, tmp_path):
    result = Model(groups=TWO, agents=40).evolve(method, [0, 50], seeds=2)
    result.save(tmp_path / "grown.zip")

    def start(options=""):
        study = f"experiments: [{{name: a, initial: {{file: grown.zip{options}}}}}]"
        (tmp_path / "mine.yaml").write_text(study)
        with warnings.catch_warnings(record=True, action="always") as told:
            (scenario,) = read_study([tmp_path / "mine.yaml"]).scenarios
        return scenario.model.initial.distribution(), " ".join(str(w.message) for w in told)

    whole, told = start()
    assert whole.wasserstein(result._trajectory.distribution(-1)) < 1e-9
    assert "groups are pooled" in told
    assert ("root_seed=1" in told) == (method == "agents")
    part, told = start(", time: 0, where: {group: b}")
    assert part.wasserstein(result._trajectory.groups["b"].distribution(0)) < 1e-9
    assert "groups are pooled" not in told
