"""The keys of turnover, and families of groups."""

import itertools

import pytest

from partner_dynamics import InputError, Model
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.sweeps import expand

EITHER = {outcome: [1, 0] for outcome in ("cc", "cd", "dc", "dd")}
EVERY = {"initial": {"dirac": [1, 0]}, "response": EITHER, "rule": EITHER}
TWO = {"initial": {"dirac": [1, 0]}, "rule": "oft"}
RATES = {"every": {"learning_rate": [0.01, 0.1]}}


def scenarios(tmp_path, top=(), **experiment):
    source = {"study": "s", "methods": ["agents"], "experiments": [{"name": "e"} | experiment]}
    return expand(source | dict(top), Readers.within(tmp_path)).scenarios


def test_every_answer_to_every_outcome_gives_162_strategies_under_their_letters():
    model = Model(learner="none", groups={"all": {"every": EVERY}})
    names = {"".join(letters) for letters in itertools.product("CD", *["CDL"] * 4)}
    assert model.groups.keys() == names
    assert {group["share"] for group in model.groups.values()} == {1 / 162}
    spec = model._core.members[list(model.groups).index("DCLDC")]
    assert (str(spec.initial), spec.rule) == ("dirac(0)", (1, 0, 1, 1))
    assert (spec.response.cc, spec.response.dc, spec.response.dd) == (1, 0, 1)
    assert model.replace(rounds=2) == model


def test_a_group_of_a_family_can_have_an_entry_of_its_own():
    every = {"initial": {"dirac": [1, 0]}, "rule": ["oft", "stay"]}
    for order in (1, -1):
        entries = [("all", {"every": every}), ("DDDDD", {"share": 0.7})][::order]
        groups = Model(learner="none", groups=dict(entries)).groups
        shares = {name: group["share"] for name, group in groups.items()}
        assert shares == pytest.approx({"CCLLL": 0.1, "CCCCC": 0.1, "DDLLL": 0.1, "DDDDD": 0.7})
        assert groups["DDDDD"]["rule"] == "stay"


def test_other_groups_are_named_in_words():
    every = {"learning_rate": {"from": 0.01, "to": 0.02, "count": 2}, "rule": ["oft", "stay"]}
    names = list(Model(groups={"slow": {"every": every}}).groups)
    assert names[1] == "slow (learning_rate 0.01, rule stay)"
    assert len(names) == 4
    without_rule = {"all": {"every": {"initial": TWO["initial"]}}}
    assert list(Model(groups=without_rule).groups) == ["all (dirac(1))", "all (dirac(0))"]


def test_keys_beside_every_are_swept_for_the_whole_family(tmp_path):
    found = scenarios(tmp_path, groups={"a": {}, "b": RATES | {"share": [0.2, 0.4]}})
    assert [s.model.shares for s in found] == [[0.8, 0.1, 0.1], [0.6, 0.2, 0.2]]
    assert [s.inner for s in found] == [{"groups.b.share": 0.2}, {"groups.b.share": 0.4}]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"intensity": 0}, "intensity: it has no effect without `turnover`"),
        ({"turnover": 0.1, "mutation": 0.1}, "mutation: it has no effect without `intensity`"),
        ({"inheritance": 0}, "inheritance: it has no effect without `intensity`"),
        ({"turnover": 2}, "turnover: 2 is not allowed"),
        ({"turnover": 0.1, "intensity": 1, "cost": -2}, "earns -2 a round.*at most 0.333333,"),
        ({"turnover": 0.1, "intensity": 1, "switching_cost": 2}, "earns -1 a round.*at most 0.5,"),
        ({"groups": {"a": {"every": TWO}, "CCLCL": {"share": 0.5}}}, "makes no such group"),
        (
            {"groups": {"a": {"every": TWO}}, "learner": "none", "response": "tft"},
            "give their `response`",
        ),
        ({"groups": {"a": {"turnover": 0.1}}}, "common to all groups"),
        ({"groups": {"a": {"every": ["oft"]}}}, "write it like"),
        ({"groups": {"a": {"every": {"share": [0.1]}}}}, "beside `every`"),
        ({"groups": {"a": {"every": {"rules": ["oft"]}}}}, "did you mean 'rule'"),
        ({"groups": {"a": RATES | {"learning_rate": 1}}}, "both in `every` and beside it"),
        ({"groups": {"a": {"every": EVERY | {"discount": [0, 1]}}}}, "324 groups are too many"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        Model(**settings)
    with pytest.raises(InputError, match=words):
        scenarios(tmp_path, **settings)


def test_the_largest_intensity_that_is_named_does():
    assert Model(turnover=0.1, intensity=0.333333, cost=-2).intensity == 0.333333
    assert Model(turnover=0.1, intensity=1 / 3, cost=-2).intensity == 1 / 3


def test_a_sweep_drops_a_key_where_it_lacks_what_it_needs(tmp_path):
    found = scenarios(tmp_path, turnover=[0, 0.01], intensity=["none", 0, 1], mutation=0.1)
    keys = [(s.model.turnover, s.model.intensity, s.model.mutation) for s in found]
    assert keys == [(0, None, 0), (0.01, None, 0), (0.01, 0, 0.1), (0.01, 1, 0.1)]
    assert found[0].name == scenarios(tmp_path)[0].name
    with pytest.raises(InputError, match="without `intensity`"):
        scenarios(tmp_path, top={"mutation": 0.1}, turnover=0.01)


def test_replacing_a_key_drops_those_that_need_it():
    model = Model(turnover=0.01, intensity=1, mutation=0.1)
    assert model.replace(turnover=0) == Model()
    assert model.replace(intensity=None) == Model(turnover=0.01)
