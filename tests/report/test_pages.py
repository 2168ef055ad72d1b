"""The check that holds the docs' tables to the results."""

import pandas as pd
import pytest
from pages import check, check_phrases, markdown


def table(cell):
    return {"mine": markdown(pd.DataFrame({"OFT": [cell]}, ["b = 3"]))}


@pytest.fixture
def page(tmp_path):
    (page := tmp_path / "page.md").write_text("Words.\n\n<!-- table: mine -->\n\nMore.\n")
    assert "table mine" in check(page, table("0.70 (8 of 30)"))
    assert check(page, table("0.70 (8 of 30)"), write=True) is None
    return page


@pytest.mark.parametrize("cell", ["0.72 (8 of 30)", "-0.70 (8 of 30)", "0.70 (9 of 30)", "0.70"])
def test_a_number_that_is_off_fails(page, cell):
    assert f"found | b = 3 | {cell} |" in check(page, table(cell))


def test_rounding_passes_and_a_table_without_results_does_not(page):
    assert check(page, table("0.71 (8 of 30)")) is None
    assert page.read_text().endswith("| b = 3 | 0.70 (8 of 30) |\n\nMore.\n")
    assert "table mine" in check(page, {})


def test_a_quoted_number_is_held_to_its_result_across_a_line_break(tmp_path):
    (page := tmp_path / "page.md").write_text("It rises to 0.70\nin 8 of 20 runs (a).\n")
    assert check_phrases(page, ["rises to 0.71 in 8 of 20 runs (a)"]) is None
    assert "found rises to 0.75 in" in check_phrases(page, ["rises to 0.75 in 8 of 20"])
    assert "found in 9 of 20" in check_phrases(page, ["in 9 of 20"])
    assert "0 phrases like" in check_phrases(page, ["falls to 0.70"])
    assert check_phrases(page, ["in 9 of 20"], write=True) is None
    assert page.read_text() == "It rises to 0.70\nin 9 of 20 runs (a).\n"
