"""Any input ends in a population, a study or an InputError."""

import contextlib
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from partner_dynamics import InputError
from partner_dynamics.inputs.config import Config
from partner_dynamics.inputs.strategies.reading import Source, interpret, read_strategies
from partner_dynamics.inputs.strategies.sheets import sheet_of
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.inputs.yaml_syntax import read_overrides
from partner_dynamics.model.initial import Strategies

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
quick = settings(max_examples=150)

NAMES = ["x", "p", "time", "step", "count", "density", "left", "right", "id", "replicate", ""]
NUMBERS = ["0", "1", "2", "0.5", "0.25", "0,5", "50%", "1.000", "1e999", "-1", ""]
ODDITIES = ["NA", "a", "b", "mean", "=A1", '"', "# c", "...", "[", "é", "\x0c", "1" * 400]
CELLS = st.sampled_from(NUMBERS * 4 + ODDITIES + NAMES)
COLUMNS = st.sampled_from([None] * 12 + ["x", "p", "1", "2", "0", "all", "none"])
SOURCES = st.builds(
    Source,
    st.just("file"),
    COLUMNS,
    COLUMNS,
    st.sampled_from([None, None, None, "last", "none", 1.0]),
    where=st.sampled_from([None] * 6 + [{"1": "0"}, {"p": "a"}, {"2": ""}, {"1": "1", "2": "1"}]),
)


@st.composite
def tables(draw):
    width = draw(st.integers(1, 5))
    header = st.lists(st.sampled_from(NAMES), min_size=width, max_size=width)
    row = st.lists(CELLS, min_size=width, max_size=width) | st.lists(CELLS, max_size=6)
    return draw(st.lists(header, max_size=1)) + draw(st.lists(row, max_size=6))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing")


def check(part):
    x = part.values if isinstance(part, Strategies) else part.rows[:2]
    assert x.size
    assert ((x >= 0) & (x <= 1)).all()


def check_file(folder, data, source, is_valid=True):
    (folder / "file").write_bytes(data)
    try:
        check(read_strategies(source, folder))
    except InputError as error:  # "cannot be read" stands for any exception, ours too
        if is_valid and "cannot be read" in str(error):
            raise


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


@quick
@given(tables(), st.sampled_from(",;\t |"), SOURCES)
def test_any_table_of_text(folder, rows, mark, source):
    check_file(folder, "\n".join(map(mark.join, rows)).encode(), source)


@quick
@given(st.text('0159.,;e%-x#"[] \t\r\n', max_size=30), st.sampled_from([1, 1, 300]), SOURCES)
def test_any_text_however_often_repeated(folder, text, repeats, source):
    check_file(folder, (text * repeats + "!" * (repeats > 1)).encode(), source)


@given(tables(), SOURCES, st.sampled_from(["A1:A3", "A2:B4", "F9:G9"]))
def test_any_workbook(folder, rows, source, merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell.strip() or None for cell in row])
    book.active.merge_cells(merged)
    check_file(folder, saved(book.save), source)


@quick
@given(
    st.dictionaries(
        st.sampled_from(NAMES),
        st.lists(st.floats() | st.sampled_from([0, 0.5, 1, None]), min_size=3, max_size=3),
    ),
    SOURCES,
)
def test_any_frame(columns, source):
    with contextlib.suppress(InputError):
        check(interpret(sheet_of(pd.DataFrame(columns), "the table"), source, "the table"))


FRAME = pd.DataFrame({"id": [1, 2, 3], "x": [0.2, 0.4, 0.9]})
BINARIES = [
    saved(FRAME.to_parquet),
    saved(FRAME.to_excel),
    saved(lambda file: np.save(file, FRAME.x)),
    saved(lambda file: np.savez(file, **FRAME)),
    saved(lambda file: savemat(file, {"x": FRAME.x.tolist()}, do_compression=True)),
]


@quick
@given(st.integers(0, len(BINARIES) - 1), st.floats(0, 1), st.binary(max_size=4), st.booleans())
def test_any_damage_to_a_binary_file(folder, which, share, noise, is_cut):
    data, at = BINARIES[which], int(share * len(BINARIES[which]))
    rest = b"" if is_cut else data[at + len(noise) :]
    check_file(folder, data[:at] + noise + rest, Source("file"), is_valid=False)


INNER = "name file where sheet time mixture weight beta dirac from to count log cc R <<"
KEYS = st.sampled_from([*Config.model_fields, *INNER.split()])
WORDS = st.sampled_from(["0", "2", "0.5", "1/0", "1e999", "oft", "true", "", "*a", "1,000", "~"])
VALUES = st.recursive(
    WORDS,
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(KEYS, inner, max_size=3).map(lambda d: str(d).replace("'", ""))
        | inner.map("&a {}".format)
    ),
    max_leaves=8,
)
NOISE = st.text("[]{}:,-?&*!|>'\"\\#%<a0. \t\n\xa0", max_size=20)


@settings(max_examples=300)
@given(KEYS | st.just("initial"), VALUES | NOISE, st.sampled_from([1, 1, 1, 200]), st.booleans())
def test_any_study(folder, key, value, repeats, is_override):
    value, path = value * repeats, folder / "mine.yaml"
    line = "" if is_override else f"{key}: {value}"
    path.write_text(f"experiments: [{{name: first}}]\n{line}", "utf-8")
    with contextlib.suppress(InputError):
        assert read_study([path], read_overrides([f"{key}={value}"] * is_override)).scenarios
