"""`groups` and the frictions, as a study gives them."""

import pytest

from partner_dynamics import InputError, Model
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.inputs.yaml_syntax import read_overrides
from partner_dynamics.model.game import RESPONSES

FIXED = "learner: none, initial: {dirac: 0}"


@pytest.fixture
def scenarios(tmp_path):
    def read(experiment, top="", *flags):
        (path := tmp_path / "mine.yaml").write_text(
            f"{top}\nexperiments: [{{name: a, {experiment}}}]"
        )
        return read_study([path], read_overrides(flags)).scenarios

    return read


def test_a_share_is_swept_and_the_rest_follows(scenarios):
    found = scenarios(f"groups: {{a: {{}}, b.c: {{share: [0, 0.7], {FIXED}}}}}")
    assert [s.model.shares for s in found] == [[1, 0], [0.3, 0.7]]
    assert [s.columns()["groups.b.c.share"] for s in found] == [0, 0.7]
    assert {s.methods for s in found} == {("agents", "fpe")}
    assert len({s.folder for s in found}) == 2


def test_a_group_takes_what_it_leaves_out_and_only_what_its_learner_uses(scenarios):
    groups = "{a: {}, b: {share: 1/3, learner: q}, c: {share: 1/3, learner: none}}"
    with pytest.warns(UserWarning, match="'c' has a `response` but no `initial`.*opens at random"):
        (s,) = scenarios(f"temperature: 0.5, baseline: 1, response: Tit-for-Tat, groups: {groups}")
    found = [(m.temperature, m.baseline, m.response) for m in s.model.members]
    assert found == [(1, 1, None), (0.5, 0, None), (1, 0, RESPONSES["tft"])]
    assert s.methods == ("agents",)


@pytest.mark.parametrize("entries", ["{a: {}}, {b: {share: 0.2}}", "{name: a, share: 0.8}"])
def test_groups_that_are_listed_with_dashes_are_told_so(scenarios, entries):
    with pytest.raises(InputError, match=r"a list is a whole population.*without dashes"):
        scenarios(f"groups: [{entries}]")


def test_a_response_that_opens_at_random_is_named_unless_that_is_asked_for():
    model = Model(learner="none", response="tft")
    with pytest.warns(UserWarning, match="opens at random, by beta"):
        model.replace(rounds=3).evolve("mean", [0])
    for start in ({"beta": [2, 2]}, {"dirac": 1}):
        result = model.replace(initial=start).evolve("mean", [0])
    assert result.metrics().payoff.item() == pytest.approx(3)


def test_a_key_that_a_swept_learner_ignores_makes_no_further_scenario(scenarios):
    found = scenarios("groups: {a: {}, b: {share: 0.5, learner: [q, none], temperature: [1, 2]}}")
    assert [s.columns().get("groups.b.temperature") for s in found] == [1, 2, None]
    assert [s.families["groups"] for s in found][1:] == [
        "a + b (learner q)",
        "a + b (learner none)",
    ]
    assert len(scenarios("learner: [none, cross], learning_rate: [0.01, 0.02]")) == 3


def test_numbers_inside_a_groups_start_rule_and_response_are_swept(scenarios):
    own = "initial: {dirac: [0, 1]}, response: {cc: 1, cd: [0, 0.3], dc: 1, dd: cd}"
    found = scenarios(f"groups: {{a: {{}}, b: {{share: 0.5, learner: none, {own}}}}}")
    assert [tuple(s.inner.values()) for s in found] == [(0, 0), (0, 0.3), (1, 0), (1, 0.3)]
    assert list(found[0].inner) == ["groups.b.initial.dirac", "groups.b.response.cd"]


def test_a_flag_changes_one_key_of_one_group(scenarios):
    top = f"groups: {{a: {{}}, b: {{share: 0.5, {FIXED}}}}}"
    (s,) = scenarios("rounds: 3", top, "groups.b.share=0.1", "groups.b.initial.dirac=1")
    assert (s.model.shares, str(s.model.members[1].initial)) == ([0.9, 0.1], "dirac(1)")
    assert not scenarios("groups: none", top)[0].model.groups


def test_defaults_leave_a_scenarios_name_as_it_was(scenarios):
    (s,) = scenarios("errors: 0, breakup: 0, switching_cost: 0, groups: {}")
    assert s.name == "oft_beta2-2_R3_S0_T3.1_P0.1_lr0.01_H2_base0_N1000"


@pytest.mark.parametrize(
    ("experiment", "words"),
    [
        ("groups: {a: {}, b: {}}", "only one group can take the rest"),
        ("groups: {a: {share: 0.33}, b: {share: 0.66}}", "sum to 0.99"),
        ("groups: {a: {}, b: {share: [0.5, 0.7]}, c: {share: 0.4}}", "sum to 1.1"),
        ("groups: {a: {}, b: {share: 20}}", "b: share: '20' is not allowed"),
        ("groups: {a: {}, b: {share: 0.0001}}", "b: a share of 0.0001 is none of 1,000 agents"),
        ("groups: {a: {temperature: 2}}", "a: temperature: the learner reinforce does not use it"),
        ("groups: {a: {learner: none, learning_rate: 1}}", "learner none does not use it"),
        ("groups: {a: {response: tft}}", "set learner to none"),
        ("groups: {a: {rounds: 3}}", "common to all groups"),
        ("groups: {a: {shares: 1}}", "did you mean 'share'"),
        ("groups: {a: 0.5}", "is no group"),
        ("groups: [a, b]", "write it like"),
        ("groups: {" + ", ".join(f"g{i}: {{}}" for i in range(201)) + "}", "at most 200"),
        ("learner: none, response: tfft", "did you mean 'tft'"),
        ("initial_q: 3", "set learner to q"),
        ("learner: cross, switching_cost: 1", "cross could leave"),
        ("groups: {a: {learner: q, learning_rate: 2}}", "groups: a: learner: q needs"),
        ("errors: 0.1, methods: [jump]", "does not support errors: 0.1"),
        ("groups: {a: {}}, methods: [jump]", "does not support groups"),
        ("groups: {a: {learner: q}}, methods: [fpe]", "does not support learner: q"),
        (
            "rule: {cc: 0.9, cd: 0, dc: 0, dd: 0}, groups: {a: {}, b: {share: 0.5, rule: stay}}",
            "give 'a' a rule too",
        ),
    ],
    ids=lambda text: text[:40],
)
def test_bad_groups_are_refused(scenarios, experiment, words):
    with pytest.raises(InputError, match=words):
        scenarios(experiment)


def test_a_fixed_group_under_a_learned_rule_is_warned_of(scenarios):
    with pytest.warns(UserWarning, match="'b' has a learned rule but does not learn"):
        scenarios(f"rule: learned, groups: {{a: {{}}, b: {{share: 0.5, {FIXED}}}}}")
