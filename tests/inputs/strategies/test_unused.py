"""Whatever could change the meaning of a file's numbers is used, or named to the user."""

import struct
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pytest
from openpyxl.worksheet.table import Table
from scipy.io import savemat
from scipy.sparse import csc_matrix

from partner_dynamics import InputError
from partner_dynamics.api.arguments import parse_setting
from partner_dynamics.inputs.strategies import cells
from partner_dynamics.inputs.strategies.reading import Source, read_strategies

BEFORE, AFTER = [0.1, 0.2, 0.4, 0.9], [0.7, 0.8, 0.9, 1.0]
BOTH = sorted(BEFORE + AFTER)
PHASES = pd.DataFrame({"phase": ["before"] * 4 + ["after"] * 4, "x": BEFORE + AFTER})
TIMES = pd.DataFrame({"time": [0] * 4 + [100] * 4, "x": BEFORE + AFTER})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "strategies"


@pytest.fixture
def read(path):
    def read(text=None, **options):
        if text is not None:
            path.write_text(text, "utf-8")
        return read_strategies(Source(path.name, **options), path.parent).values.tolist()

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row if isinstance(row, list) else [row])
    return book


@pytest.mark.parametrize("total", [0.9, "=SUBTOTAL(109,Agents[x])"])
def test_the_total_row_of_a_table_is_no_agent(read, path, total):
    book = workbook(agents=["x", 0.1, 0.3, 0.5, total])
    book["agents"].add_table(Table(displayName="Agents", ref="A1:A5", totalsRowCount=1))
    book.save(path)
    assert read() == [0.1, 0.3, 0.5]


def replace_in_archive(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new))


def savez(path, arrays):
    with path.open("wb") as file:
        np.savez_compressed(file, **arrays)


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path),
    "xlsx": lambda frame, path: frame.to_excel(path, engine="openpyxl"),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "partitions": lambda frame, path: frame.to_parquet(path, partition_cols=[frame.columns[0]]),
    "npz": lambda frame, path: savez(path, {k: v.tolist() for k, v in frame.items()}),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_text_that_groups_the_rows_is_named_and_picks_them(read, path, writer):
    WRITERS[writer](PHASES, path)
    with pytest.warns(UserWarning, match="pooled whatever their column") as caught:
        assert read() == BOTH
    assert any("`where: {phase: " in str(warning.message) for warning in caught)
    assert read(where={"phase": "after"}) == read(where={"Phase": "AFTER"}) == AFTER
    with pytest.raises(InputError, match=r"no row for `where: \{phase: later\}`; it has .*before"):
        read(where={"phase": "later"})


@pytest.mark.parametrize("writer", WRITERS)
def test_a_time_is_never_pooled_unasked(read, path, writer):
    WRITERS[writer](TIMES, path)
    assert read(time="last") == read(where={"time": "1e2"}) == AFTER
    with pytest.raises(InputError, match="holds the times 0, 100"):
        read()


def test_folders_without_keys_are_named(read, path):
    ds.write_dataset(pa.table(PHASES), path, format="parquet", partitioning=["phase"])
    with pytest.warns(UserWarning, match="column 'file' says"):
        assert read() == BOTH
    assert read(where={"file": "after"}) == AFTER


def test_parts_of_one_table_need_no_word(read, path):
    path.mkdir()
    for number, values in enumerate((BEFORE, AFTER)):
        pd.DataFrame({"x": values}).to_parquet(path / f"part-{number}.parquet")
    assert read() == BOTH


def test_files_are_named_unless_each_is_a_replicate(read, path):
    path.mkdir()
    pd.DataFrame({"replicate": 0, "x": BEFORE}).to_parquet(path / "control.parquet")
    for replicate, words in enumerate(["column 'file' says", "2 replicates are pooled"]):
        pd.DataFrame({"replicate": replicate, "x": AFTER}).to_parquet(path / "treated.parquet")
        with pytest.warns(UserWarning, match=words):
            assert read() == BOTH


def test_an_empty_folder_gets_its_true_cause(read, path):
    path.mkdir()
    with pytest.raises(InputError, match="a folder without Parquet files"):
        read()


def test_a_column_of_lists_spoils_no_other(read, path):
    pd.DataFrame({"x": BEFORE, "moves": [[0, 1]] * 4}).to_parquet(path)
    with pytest.warns(UserWarning, match="in column moves are ignored"):
        assert read() == BEFORE


def test_a_stored_group_is_named_and_picked(read, path):
    groups = pd.Categorical(["learners"] * 4 + ["fixed"] * 4)
    TIMES.assign(replicate=0, time=5.0, agent=range(8), group=groups).to_parquet(path)
    with pytest.warns(UserWarning, match="column 'group' says"):
        assert read(time="last") == BOTH
    assert read(time="last", where={"group": "learners"}) == BEFORE


def test_where_comes_before_time_and_takes_several_columns(read):
    text = "arm,ok,time,x\na,True,0,0.1\na,True,5,0.2\na,False,5,0.3\nb,True,9,0.4\n"
    assert read(text, where={"arm": "a", "ok": "true"}, time="last") == [0.2]
    assert read("x,note\n0.1,\n0.2,cheated\n0.4,\n", where={"note": ""}) == [0.1, 0.4]
    assert read("t,a,b\n0,0.1,0.2\n5,0.7,0.8\n", where={"t": "5"}, column="all") == [0.7, 0.8]


def test_where_sees_through_spellings_or_names_them(read):
    assert read("phase,x\napre\u0300s,0.7\navant,0.1\n", where={"phase": "apr\xe8s"}) == [0.7]
    with pytest.warns(UserWarning, match="leaves out the rows that are spelled After"):
        assert read("phase,x\nafter,0.7\nAfter,0.1\n", where={"phase": "after"}) == [0.7]


def test_of_two_times_the_one_that_varies_counts(read):
    frame = TIMES.rename(columns={"time": "Step"})
    assert read(frame.assign(iteration=0).iloc[:, ::-1].to_csv(index=False), time="last") == AFTER
    assert read(frame.assign(episode=frame.Step / 10).to_csv(), time="last") == AFTER
    crossed = frame.assign(iteration=[0, 1] * 4).to_csv(index=False)
    with pytest.raises(InputError, match=r"several times \('Step', 'iteration'\).*`where`"):
        read(crossed, time="last")
    assert read(crossed, time="last", where={"iteration": "1"}) == [0.8, 1.0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,x\na,0.6\nb,0.7\nc,0.8\nd,0.9\nAvg,0.75\nSD,0.13\n", "line 6, 7: .*summary"),
        ("name,x\nAnn,0.6\nBob,0.7\nCy,0.8\nDi,0.9\nAvg,0.75\nSD,0.13\n", "0.75, 0.13 may be"),
        ("name,x\nAnn,0.6\nBob,0.7\nCy,0.8\nDi,0.95\nStd,0.149\n", "line 6: 0.149 may be"),
        ("name,x\nP1,0.6\nP2,0.7\nP3,0.8\nhighest,0.8\n", "line 5: .*'highest' is no code"),
        ("Name;x\nUte;0,6\nJan;0,7\nKai;0,8\nMittel;0,7\n", "line 5: 0.7 may be a summary"),
        ("nom,x\nA,0.2\nB,0.4\nC,0.9\nMoy.,0.5\nÉT,0.36\nIC,0.41\n", "line 5, 6"),
        ("0.6\n0.7\n0.8\n0.9\n0.75\n", "line 5: 0.75 may be a summary"),
        ("x\n0.12\n0.45\n0.91\n0.493333\n", "line 5: 0.493333 may be a summary"),
        ("id,x\n1,0.2\n2,0.4\n3,0.9\nQ3,0.65\n", "line 5: .*'Q3' is no number"),
        ("id,x\n1,0.2\n2,0.4\n3,0.9\n,0.65\n", "line 5: .*remove any summary"),
        ("name,x\nAnn,0.1\nBob,0.2\nCy,0.5\nDi,0.9\nMdn,0.35\n", "line 6: 0.35 may be"),
        ("name,x\nAnn,0.1\nBob,0.2\nCy,0.9\nMediana,0.2\n", "line 5: 0.2 may be"),
        ("name,x\nAnn,0.1\nBob,0.2\nCy,0.9\nMin,0.1\nMax,0.9\n", "line 5, 6: 0.1, 0.9 may be"),
        ("type,share\ndefector,0.2\ncooperator,0.8\n", "'share' adds up to a whole"),
        ("p,q\n0.2,0.8 or so\n0.4,0.6 or so\n", "column 'q' is ignored"),
        ("x,count\n0.2,few\n0.4,many\n", "column 'count' is ignored"),
        ("NA,0.2,0.4,0.9\n", "'NA' is no number"),
    ],
)
def test_what_may_be_no_agent_is_named(read, text, words):
    with pytest.warns(UserWarning, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.2\n0.4\n0.3\n", [0.2, 0.3, 0.4]),
        ("who,x\nP1,0.2\nP2,0.4\nP3,0.3\n", [0.2, 0.3, 0.4]),
        ("who,x\na,0.2\nb,0.4\nc,0.3\n", [0.2, 0.3, 0.4]),
        ("who,x\nAnn,0.5\nBob,0.5\nCy,0.5\n", [0.5] * 3),
        ("id,arm,run,x\n17,one,3,0.2\n12,one,3,0.4\n", [0.2, 0.4]),
        (",p\n0,45%\n1,54%\n2,100%\n", [0.45, 0.54, 1]),
        ("x,note\n0.1,...\n0.2,...\n", [0.1, 0.2]),
        ("who,x\nAnn,0.1\nBob,0.5\nCy,0.5\nDi,0.8\nEd,0.5\n", [0.1, 0.5, 0.5, 0.5, 0.8]),
        ("who,probability\nAnn,0.2\nBob,0.7\n", [0.2, 0.7]),
        ("id,x,\r\n1,0.2,\r\n2,0.4,\r\n,,\r\n,,\r\n", [0.2, 0.4]),
        (str(list(np.array(BEFORE))), BEFORE),
        (repr(np.float32(BEFORE)), BEFORE),
        ("[[0, 0.2], [1, 0.4], [2, 0.9]]", [0.2, 0.4, 0.9]),
        ("[[1]]\n[1] 0.2\n\n", [0.2]),
        ("+0.25\n1.\n.5\n", [0.25, 0.5, 1]),
    ],
)
def test_clean_files_get_no_word(read, text, values):
    assert read(text) == values


def test_a_setting_above_the_header_is_a_title(read, path):
    rows = [["Learning rate", 0.01], [], ["agent", "x"], *map(list, enumerate(BEFORE, 1))]
    workbook(data=rows).save(path)
    notes = "Study\nrate,0.01\nAuthor,Me\nagent,x\n1,0.1\n2,0.2\n3,0.4\n4,0.9\n"
    for text in (None, notes, "rate,0.01\nseed,7\nid,p\n1,0.1\n2,0.2\n3,0.4\n4,0.9\n"):
        with pytest.warns(UserWarning, match="is skipped as a title"):
            assert read(text) == BEFORE


@pytest.mark.parametrize(
    "text", ["x\n0.1\n0.2\n\nx\n0.7\n", "who,p\na,0.1\n\nwho,p\nb,0.7\n", "a,0.1\nb,none\nc,0.7\n"]
)
@pytest.mark.filterwarnings("ignore:.*empty cell")
def test_data_above_a_row_of_words_are_no_title(read, text):
    with pytest.raises(InputError, match="is not a strategy"):
        read(text)


def test_a_header_may_hold_the_number_that_is_asked_for(read):
    with pytest.warns(UserWarning, match="column '0' are ignored"):
        assert read("agent,0,100\n1,0.1,0.7\n2,0.2,0.8\n", column="100") == [0.7, 0.8]


def test_a_late_decimal_comma_among_commas_is_refused(read):
    with pytest.raises(InputError, match="more columns than its header"):
        read("id,x\n" + "".join(f"{i},1\n" for i in range(1500)) + "1500,0,5\n")


def test_another_sheet_is_named_or_picked(read, path):
    book = workbook(notes=["About"], old=["x", *BEFORE], new=["x", *AFTER])
    book.save(path)
    with pytest.warns(UserWarning, match=r"only the sheet 'old' is read, not 'new'.*`sheet`"):
        assert read() == BEFORE
    assert read(sheet="new") == read(sheet="3") == AFTER
    with pytest.raises(InputError, match="its sheets are 'notes', 'old', 'new'"):
        read(sheet="newer")
    book["old"].sheet_state = "hidden"
    book.save(path)
    with pytest.warns(UserWarning, match="only the sheet 'new' is read, not 'old'"):
        assert read() == AFTER
    assert read(sheet="old") == BEFORE
    with pytest.raises(InputError, match="has no sheets"):
        read("0.5", sheet="old")


def test_hidden_cells_are_named(read, path):
    book = workbook(data=["x", *BEFORE])
    book["data"].column_dimensions.group("C", "Z", hidden=True)
    book.save(path)
    assert read() == BEFORE
    book["data"].row_dimensions[3].hidden = book["data"].column_dimensions["A"].hidden = True
    book.save(path)
    with pytest.warns(UserWarning, match=r"hidden cells are read too \(row 3, column A\)"):
        assert read() == BEFORE


def test_a_merged_cell_holds_for_its_rows(read, path):
    frame = PHASES.assign(agent=[0, 1, 2, 3] * 2, time=TIMES.time)
    frame.set_index(["phase", "agent"])[["x"]].to_excel(path, engine="openpyxl")
    assert read(where={"phase": "after"}) == AFTER
    frame.set_index(["time", "agent"])[["x"]].to_excel(path, engine="openpyxl")
    with pytest.warns(UserWarning, match="a merged number counts in each filled row of A"):
        assert read(time="last") == AFTER


@pytest.mark.parametrize("header", ["x", "strategy", "p_cooperate"])
@pytest.mark.parametrize("stored", [b"<v />", b"<v>0</v>"])
def test_formulas_that_nothing_has_computed_are_refused(read, path, header, stored):
    workbook(data=[["p_defect", header], [0.9, "=1-A2"], [0.8, "=1-A3"]]).save(path)
    replace_in_archive(path, b"<v />", stored)
    with pytest.raises(InputError, match=r"row 2, 3: .*formulas that no spreadsheet has computed"):
        read()
    with pytest.warns(UserWarning, match="no spreadsheet has computed it"):
        assert read(column="p_defect") == [0.8, 0.9]


def test_a_formula_of_text_is_computed_only_if_it_has_a_value(read, path):
    workbook(data=[["p", "note"], [0.9, '=IF(A2>1,"?","")']]).save(path)
    replace_in_archive(path, b'<c r="B2">', b'<c r="B2" t="str">')
    assert read() == [0.9]
    replace_in_archive(path, b"<v />", b"")
    with pytest.raises(InputError, match="formulas that no spreadsheet has computed"):
        read()


@pytest.mark.parametrize(
    ("header", "options"), [("count", {}), ("time", {}), ("arm", {"where": {"arm": "1"}})]
)
def test_formulas_neither_weigh_nor_pick_rows(read, path, header, options):
    workbook(data=[["x", header], [0.9, "=A2*10"], [0.8, 1]]).save(path)
    with pytest.raises(InputError, match=r"row 2: .*formulas that no spreadsheet has computed"):
        read(**options)


def test_computed_formulas_are_read_and_a_closing_one_is_named(read, path):
    workbook(data=["x", 0.2, "=3/10"]).save(path)
    replace_in_archive(path, b"<v />", b"<v>0.3</v>")
    assert read() == [0.2, 0.3]
    workbook(data=["x", 0.2, 0.4, "=AVERAGE(A2:A3)"]).save(path)
    replace_in_archive(path, b"<v />", b"<v>0.3</v>")
    with pytest.warns(UserWarning, match=r"row 4: =AVERAGE\(A2:A3\) draws on its own column"):
        read()


@pytest.mark.parametrize("save", [savez, savemat])
def test_a_variable_is_picked_by_its_name(read, path, save):
    save(path, {"p": BEFORE, "alpha": 0.1})
    assert read(column="p") == BEFORE
    save(path, {"p": BEFORE, "q": AFTER[:3], "both": np.c_[BEFORE, AFTER]})
    assert (read(column="p"), read(column="q")) == (BEFORE, AFTER[:3])
    with pytest.warns(UserWarning, match="column 1 are ignored"):
        assert read(sheet="both", column="2") == AFTER
    with pytest.raises(InputError, match="not columns of one length; pick a vector with `column`"):
        read()


@pytest.mark.parametrize("save", [savez, savemat])
def test_a_matrix_is_no_column(read, path, save):
    save(path, {"p": BEFORE, "weights": np.eye(2)})
    assert read(column="p") == BEFORE
    with pytest.raises(InputError, match=r"weights \(2, 2\), which are not columns"):
        read(column="p", weight="weights")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (str(np.linspace(0, 1, 2000)), "values are missing"),
        (str(np.arange(2000) % 2), "values are missing"),
        (repr(np.linspace(0, 1, 2000)), "values are missing"),
        (str(np.linspace(0, 1, 2000)[:, None]), "values are missing"),
        (str(pd.Series(np.linspace(0, 1, 2000))), "values are missing"),
        (str(pd.DataFrame({"x": np.linspace(0, 1, 2000)})), "values are missing"),
        ('[1] 0.1 0.2\n [ reached getOption("max.print") -- omitted 9 entries ]', "are missing"),
        ("MATLAB 7.3 MAT-file, Platform: GLNXA64", "-v7.3.*one column.*DataFrame"),
        ('"BehaviorSpace results (NetLogo 6.4.0)"\n"-16","16"\n', "NetLogo.*one column"),
        ("<p>0.2</p>\n<p>0.4</p>", "no numbers in cells of their own, but text like '<p>0.2</p>'"),
        ('{"x": [0.1, 0.2, 0.4]}', "JSON.*one column"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_an_unreadable_file_gets_its_true_cause(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda file: savemat(file, {"p": BEFORE}, format="4"), "saved with -v4"),
        (lambda file: savemat(file, {"p": csc_matrix([BEFORE])}), "sparse matrix"),
        (lambda file: np.save(file, PHASES.to_numpy()), "an array of Python objects"),
        (PHASES.to_stata, "not a text file, nor .xlsx"),
    ],
)
def test_a_binary_file_gets_its_true_cause(read, path, write, words):
    with path.open("wb") as file:
        write(file)
    with pytest.raises(InputError, match=f"{words}.*one column"):
        read()


def test_a_matlab_struct_gets_its_true_cause(read, path):
    savemat(path, {"run": {"x": BEFORE}})
    with pytest.raises(InputError, match=r"'run' as a MATLAB struct.*one column"):
        read()


def test_a_matlab_table_gets_its_true_cause_and_spoils_no_vector(read, path):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    savemat(path, {"x": BEFORE})
    plain = path.read_bytes()
    names = b"".join(element(1, name) for name in (b"T", b"MCOS", b"table"))
    table = element(14, element(6, struct.pack("<II", 17, 0)) + names + plain[128:])
    path.write_bytes(plain[:128] + table)
    with pytest.raises(InputError, match="MATLAB struct, table or object"):
        read()
    path.write_bytes(plain + table)
    with pytest.warns(UserWarning, match="single values are ignored"):
        assert read() == BEFORE


def test_matlabs_cells_are_labels(read, path):
    savemat(path, {"x": PHASES.x.to_numpy(), "phase": PHASES.phase.to_numpy(object)})
    assert read(where={"phase": "after"}) == AFTER


def test_a_frame_may_hold_columns_of_any_type():
    frame = pd.DataFrame({"x": BEFORE[:2], "who": ["Ann", 1.5j], "bin": pd.cut([1, 2], 2)})
    with warnings.catch_warnings(action="ignore"):
        assert parse_setting("initial", frame).parts[0][0].values.tolist() == BEFORE[:2]


def test_wide_and_sparse_files_cost_what_they_hold(read, path):
    survey = "\t".join(["25"] * 200) + "\t0.29\tcontrol\n"
    with pytest.warns(UserWarning, match="are ignored"):
        assert read(survey, column="201") == [0.29]
    np.savetxt(path, [values := np.linspace(0, 1, 30_000)])
    assert read() == values.tolist()
    book = workbook(data=["x", *BEFORE])
    book["data"]["XFD1048576"].number_format = "0.00"
    book.save(path)
    assert read() == BEFORE
    with pytest.raises(InputError, match="as far out as column 10,001"):
        read("0.5\n" * 2000 + ";" * 10_000 + "1\n")


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_CELLS", "MAX_BYTES"])
def test_every_format_has_the_limit(read, path, monkeypatch, writer, limit):
    WRITERS[writer](PHASES, path)
    monkeypatch.setattr(cells, limit, 7)
    with pytest.raises(InputError, match="past the limit"):
        read()


def test_an_array_past_the_limit_is_refused_by_its_header_alone(read, path):
    with zipfile.ZipFile(path, "w") as archive, archive.open("x.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (30_000_000,)}
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(InputError, match="past the limit of 20,000,000 rows"):
        read()
