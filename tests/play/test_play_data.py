"""A researcher's own table of play."""

import io

import numpy as np
import pandas as pd
import pytest

from partner_dynamics import InputError, partnerships

# Ann and Bob last for three rounds, and Cat and Dan for one. Then Cat and Dan sit out a round, and
# meet again. Everyone has a new partner in the last round.
LAB = """session,period,subject,other,choice
s,1,Ann,Bob,C
s,1,Bob,Ann,C
s,1,Cat,Dan,D
s,1,Dan,Cat,C
s,2,Ann,Bob,C
s,2,Bob,Ann,C
s,2,Cat,,
s,2,Dan,,
s,3,Ann,Bob,D
s,3,Bob,Ann,C
s,3,Cat,Dan,D
s,3,Dan,Cat,D
s,4,Ann,Cat,C
s,4,Cat,Ann,C
s,4,Bob,Dan,C
s,4,Dan,Bob,D
"""
OURS = ("replicate", "round", "agent", "partner", "action")
COLUMNS = dict(zip(LAB.partition("\n")[0].split(","), OURS, strict=True))


def lab(old="", new=""):
    return pd.read_csv(io.StringIO(LAB.replace(old, new)))


def test_ages_are_worked_out_and_the_last_round_is_censored():
    table = lab()
    found = partnerships(table, COLUMNS).loc["all"]
    assert found["count"].tolist() == [10, 2, 2]
    assert found.ending.tolist() == pytest.approx([2 / 3, 0, 1])
    assert found.reached.tolist() == pytest.approx([1, 1 / 3, 1 / 3])
    assert found.cooperation.tolist() == [0.6, 1, 0.5]
    assert found.mean_length.tolist() == pytest.approx([5 / 3] * 3)
    assert found.assortment.tolist() == pytest.approx([0] * 3)  # a lone C or D cannot meet its like
    pd.testing.assert_frame_equal(table, lab())


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.sample(frac=1, random_state=0),
        lambda t: t.assign(choice=t.choice.map({"C": 1, "D": 0})),
        lambda t: t.assign(choice=t.choice.map({"C": " cooperate", "D": "d"})),
        lambda t: t.assign(period=(t.period - 1).astype(str)),
        lambda t: t.assign(
            subject=t.subject.map({"Ann": 1, "Bob": 2, "Cat": 3, "Dan": 4}),
            other=t.other.map({"Ann": "1.0", "Bob": "2", "Cat": " 3", "Dan": "4"}).fillna(" "),
        ),
        lambda t: t.astype("category"),
    ],
)
def test_the_form_of_a_table_does_not_matter(change):
    estimates = ["count", "reached", "cooperation", "ending", "mean_length", "assortment"]
    found, expected = (partnerships(table, COLUMNS)[estimates] for table in (change(lab()), lab()))
    pd.testing.assert_frame_equal(found, expected)


def test_a_pair_that_parts_and_is_matched_again_begins_anew():
    leaves = [0, 1] + [0] * 14
    assert partnerships(lab().assign(leaves=leaves), COLUMNS)["count"].tolist() == [12, 2]
    in_two_episodes = lab().assign(episode=lambda table: table.period > 2)
    assert partnerships(in_two_episodes, COLUMNS).ending.tolist()[0] == pytest.approx(3 / 4)


def test_a_pair_with_missing_rounds_is_censored():
    found = partnerships(lab().query("period != 2"), COLUMNS)
    assert found["count"].tolist() == [8]
    assert found.ending.isna().all()


def test_trends_and_treatments_are_no_assortment():
    rng = np.random.default_rng(0)
    rows = pd.MultiIndex.from_product([range(100), range(10), range(12)])
    table = rows.to_frame(index=False, name=["replicate", "round", "agent"])
    table = table.assign(partner=table.agent ^ 1, group=table.agent // 6)
    level = (0.9 - 0.08 * table["round"]) * (1 - 0.6 * table.group)
    table["action"] = rng.random(len(table)) < level
    assert partnerships(table).assortment.abs().max() < 0.04
    table["action"] = table.action.to_numpy()[::2].repeat(2)
    assert partnerships(table).assortment.tolist() == pytest.approx([1] * 20)


def test_a_pair_whose_rows_stop_early_is_censored():
    table = lab().query("period == 1 or (period < 4 and subject < 'C')")
    assert partnerships(table, COLUMNS).ending.tolist()[:2] == [0, 0]


def test_blank_endings_are_worked_out_and_a_column_can_be_hidden():
    table = lab().assign(ends=[None, None, 1] + [None] * 13, age=range(20, 36))
    assert partnerships(table, COLUMNS | {"age": None}).equals(partnerships(lab(), COLUMNS))


@pytest.mark.parametrize("sessions", [1, 8])
def test_the_intervals_cover_the_truth(sessions):
    """Sessions differ in how much they cooperate, and each pair ends with probability 0.3."""
    rng, covered = np.random.default_rng(0), []
    rows = pd.MultiIndex.from_product([range(sessions), range(10), range(160 // sessions)])
    table = rows.to_frame(index=False, name=["replicate", "round", "agent"])
    for _ in range(60):
        level = rng.uniform(0.3, 0.9, sessions)[table.replicate] if sessions > 1 else 0.6
        ends = (rng.random(len(table) // 2) < 0.3).repeat(2)
        data = table.assign(
            partner=table.agent ^ 1, action=rng.random(len(table)) < level, ends=ends
        )
        row = partnerships(data).iloc[2]
        truth = {"reached": 0.49, "cooperation": 0.6, "ending": 0.3, "assortment": 0}
        covered.append([row[f"{key}_low"] <= v <= row[f"{key}_high"] for key, v in truth.items()])
    assert np.mean(covered, axis=0).min() > 0.85
    assert np.mean(covered) < 1


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (lab("1,Bob,Ann", "1,Bob,Cat"), "row 0: 'Ann' plays 'Bob', but in row 1 .* is 'Cat'"),
        (lab("2,Cat,,", "2,Cat,Dan,C"), "row 6: 'Cat' plays 'Dan', but in row 7 .* is empty"),
        (lab("2,Bob", "1,Bob"), "row 1 and row 5: 'Bob' has two rows in one round"),
        (lab("3,Ann,Bob,D", "3,Ann,Bob,X"), "row 8: choice is 'X'; give C or D"),
        (lab("3,Ann,Bob,D", "3,Ann,Bob,"), "row 8: the action is empty"),
        (lab("3,Ann,Bob", "3,Ann,Ann"), "row 8: the agent is its own partner"),
        (lab("3,Ann", "2.5,Ann"), "row 8: period is 2.5; give a whole number"),
        (lab("s,3,Ann", ",3,Ann"), "row 8: session is empty"),
        (lab(",,", ",none,C"), "row 6 and row 7: 'none' is the partner of two agents"),
        (lab().assign(partner_action="C"), "row 3: partner_action is 'C', which contra.* row 2"),
        (lab().assign(age=range(1, 17)), "row 0: age is 1, which contradicts"),
        (lab().assign(ends=0), "row 2: its pair does not end, but is new in the next round"),
        (lab().assign(age=0), "row 0: age is 0; give a whole number from 1"),
        (pd.concat([lab(), lab()]), "the row at position 0 and the row at position 16"),
        (lab().drop(columns="choice"), "columns: the table has no 'choice'"),
        (lab().head(0), "no rows"),
        ("lab.csv", "read a file with pandas"),
    ],
)
def test_a_bad_row_is_named(table, words):
    with pytest.raises(InputError, match=words):
        partnerships(table, COLUMNS)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (None, "no column 'round'; say which of session, period"),
        ({"agent": "subject"}, "put the table's name first, as {'subject': 'agent'}"),
        ({"subject": "agnet"}, "did you mean 'agent'"),
        ({"subject": "agent", "other": "agent"}, "two columns are given as 'agent'"),
    ],
)
def test_a_bad_mapping_is_explained(columns, words):
    with pytest.raises(InputError, match=words):
        partnerships(lab(), columns)


def test_doubtful_tables_are_warned_of():
    with pytest.warns(UserWarning, match="begins in round 3"):
        partnerships(lab().query("period > 2"), COLUMNS)
    with pytest.warns(UserWarning, match="row 6: the partner 'nobody' has no row"):
        partnerships(lab("2,Cat,,", "2,Cat,nobody,C"), COLUMNS)
    with pytest.warns(UserWarning, match="a row for each member of a pair"):
        partnerships(lab().iloc[[0, 5, 8]].assign(partner_action="C"), COLUMNS)
