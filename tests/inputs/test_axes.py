import pytest

from partner_dynamics import InputError
from partner_dynamics.inputs.sweeps import read_study


@pytest.fixture
def read(tmp_path):
    def read(settings):
        (tmp_path / "mine.yaml").write_text(f"experiments: [{{name: a, {settings}}}]")
        return read_study([tmp_path / "mine.yaml"]).scenarios

    return read


@pytest.mark.parametrize(
    ("short", "listed"),
    [
        ("baseline: {from: -0.3, to: 0.1, count: 5}", "baseline: [-0.3, -0.2, -0.1, 0, 0.1]"),
        ("cost: {from: 1, to: 0, count: 4}", "cost: [1, 0.666666666667, 0.333333333333, 0]"),
        (
            "learning_rate: {from: 1e-3, to: 0.1, count: 3, log: true}",
            "learning_rate: [1e-3, 0.01, 0.1]",
        ),
        ("rounds: {from: 1, to: 5, count: 6, log: yes}", "rounds: [1, 2, 3, 4, 5]"),
        ("times: [0, {from: 1, to: 100, count: 3, log: true}]", "times: [0, 1, 10, 100]"),
        ("initial: {dirac: [0.2, 0.5]}", "initial: [{dirac: 0.2}, {dirac: 0.5}]"),
        ("initial: {beta: [[1, 2], 1]}", "initial: [uniform, {beta: [2, 1]}]"),
        ("payoffs: {R: 3, S: 0, T: [3.1], P: 0.1}", "benefit: 3"),
        (
            "rule: {cc: 1 - cd, cd: [0, 0.9], dc: cd, dd: CD}",
            "rule: [oft, {cc: 0.1, cd: 0.9, dc: 0.9, dd: 0.9}]",
        ),
        (
            "initial: {mixture: [{weight: 1, dirac: 0}, {weight: [0, 3], dirac: 1}]}",
            "initial: [{dirac: 0}, {mixture: [{weight: 1, dirac: 0}, {weight: 3, dirac: 1}]}]",
        ),
    ],
)
def test_a_sweep_stands_for_its_list(read, short, listed):
    assert read(short) == read(listed)


def test_an_inner_number_is_known_for_each_scenario_that_has_one(read):
    rules = read("rule: [oft, stay, {cc: 1, cd: {from: 0, to: 1, count: 3}, dc: cd, dd: 0}]")
    assert [s.columns()["rule.cd"] for s in rules] == [0, 1, 0.5, 1]
    assert [bool(s.families) for s in rules] == [True, False, True, True]
    starts = read("initial: [uniform, {dirac: [0.2, 0.5]}]")
    assert [s.inner.get("initial.dirac") for s in starts] == [None, 0.2, 0.5]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("cost: {from: 0, to: 1, step: 0.1}", "cost.*count: 11"),
        ("cost: {from: 0, to: 1, count: 1}", "count"),
        ("cost: {from: 0, to: 1, count: 3, log: true}", "start above 0"),
        ("rule: {cc: [0, 2], cd: 0, dc: 0, dd: 0}", "rule: cc: 2"),
        ("rule: {cc: cd, cd: cc, dc: 0, dd: 0}", "tied to cd"),
        ("rule: {cc: &r {from: 0, to: 1, count: 99}, cd: *r, dc: *r, dd: *r}", "96,059,601"),
        ("seeds: {from: 1, to: 3, count: 3}", "seeds"),
    ],
)
def test_bad_sweeps_are_named(read, settings, words):
    with pytest.raises(InputError, match=words):
        read(settings)


def test_a_key_that_a_learner_ignores_makes_no_scenario_and_no_method_is_forced(read):
    scenarios = read("learner: [reinforce, q], temperature: [1, 0.3]")
    assert [
        (s.columns()["temperature"], s.columns()["baseline"], s.methods) for s in scenarios
    ] == [
        (None, 0, ("agents", "fpe")),
        (1, None, ("agents",)),
        (0.3, None, ("agents",)),
    ]
    assert [s.stem.partition("base0")[2] for s in scenarios] == ["", "_q", "_q_temperature0.3"]
    with pytest.raises(InputError, match="entropy: the learner cross or q does not use it"):
        read("learner: [cross, q], entropy: 0.1")
    with pytest.raises(InputError, match="'fpe' cannot run this.*use agents or mean"):  # noqa: RUF043
        read("learner: [cross, q], methods: [fpe]")


def test_a_point_that_two_sweeps_share_is_warned_of(read):
    sweep = "{cc: 1, cd: [0, 0.2], dc: %s, dd: 0}"
    with pytest.warns(UserWarning, match="in its sweeps twice"):
        assert len(read(f"rule: [{sweep % 'cd'}, {sweep % 0}]")) == 3


def test_a_range_of_agents_is_even_where_they_play_in_pairs(tmp_path):
    def sizes(agents):
        (path := tmp_path / "mine.yaml").write_text(
            f"experiments: [{{name: a, matching: [focal, synchronous], agents: {agents}}}]"
        )
        return [(s.model.is_paired, s.model.agents) for s in read_study([path]).scenarios]

    found = sizes("{from: 10, to: 1000, count: 4, log: true}")
    assert [n for is_paired, n in found if not is_paired] == [10, 46, 215, 1000]
    assert [n for is_paired, n in found if is_paired] == [10, 46, 216, 1000]
    with pytest.raises(InputError, match="even number, not 215"):
        sizes("[215, {from: 10, to: 1000, count: 4, log: true}]")
