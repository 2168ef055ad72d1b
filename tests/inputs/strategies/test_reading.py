import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from partner_dynamics import InputError
from partner_dynamics.inputs.strategies.reading import Source, read_strategies
from partner_dynamics.model.initial import Initial

X = [0.2, 0.4, 0.9]


@pytest.fixture
def part(tmp_path):
    def read(content, encoding="utf-8", **options):
        data = content.encode(encoding) if isinstance(content, str) else content
        (tmp_path / "strategies").write_bytes(data)
        return read_strategies(Source("strategies", **options), tmp_path)

    return read


@pytest.fixture
def read(part):
    return lambda *args, **options: part(*args, **options).values.tolist()


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "0.25\n1\n0.5",
        "x\r\n0.25\r\n1\r\n5e-1\r\n",
        "0,25\n1\n0,5\n",
        'x\n"0,25"\n"1"\n"0,5"\n',
        "0,25;\n1;\n0,5;\n",
        "agent,x\n0,0.25\n1,1\n2,0.5\n",
        ",0\n0,0.25\n1,1.0\n2,0.5\n",
        "# strategies\nchance é\n0.25\n1\n.5\n\n",
        'agent,label,x\n1,red; fast,0.25\n2,blue,1\n3,"two\nlines",0.5\n',
        "x\n25%\n100 %\n50,0%\n",
        "x (%)\n25\n100\n50\n",
        "0.25,1,0.5\n",
        "   2.5000000e-01   1.0000000e+00   5.0000000e-01\n",
        '"x"\n"1" 0.25\n"2" 1\n"3" 0.5\n',
        '"x"\n"a" 0,25\n"b" 1\n"c" 0,5\n',
        '"","x"\n"1",0.25\n"2",1\n"3",0.5\n',
        '"","V1","V2","V3"\n"1",0.25,1,0.5\n',
        "[1] 0.25 1.00 0.50\n",
        "[0.25, 1.0, 0.5]",
        ",x\n3,0.25\n7,1\n8,0.5\n",
        "x,agents\n0.25,4\n1,4\n0.5,4\n",
        ",p\n0,0.25\n1,1\n2,0.5\n",
    ],
)
def test_files_as_people_save_them(read, text, encoding):
    assert read(text, encoding) == [0.25, 0.5, 1]


def test_a_header_tells_columns_from_decimal_commas(read):
    assert read("agent,x\n0,1\n1,0\n") == [0, 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x\n0.5\n1.5\n", "line 3: '1.5'"),
        ("0.5\nnan\n", "line 2: 'nan'"),
        ("O.5\n0.2\n", "line 1: 'O.5'"),
        ("x\nabout 0.5\n0.2\n", "line 2: 'about 0.5'"),
        ("NA\n0.2\n", "line 1: 'NA'"),
        ("50%\n0.2\n", "line 1: '50%'"),
        ("0.1,0.2\n0.3,0.4\n", "several columns"),
        ("0.1,90\n0.9,10\n", "several columns"),
        ("id,p,flag\n1,70,1\n2,80,0\n", "several columns"),
        ("agent,x\n1,0.7\n2,0.9\nmean,0.8\n", "line 4"),
        ("agent,x\n1,0,5\n2,0,25\n", "more columns than its header"),
        ("x\n", "no numbers"),
        ("x;count\n0,1;1.900\n0,3;25\n", "line 2: '1.900' may be thousands"),
        ("time,x\nstart,0.4\nstart,0.6\nend,0.9\n", "times start, end"),
        ("id,x\n1,\n2,\n", "no complete row"),
        ("x\n20\n40\n", "line 2: '20'.*percentage"),
        ("x,count\n0.1,-3\n0.3,1\n", "line 2: '-3' is not a weight"),
        ("x,count,share\n0.1,3,0.75\n0.3,1,0.25\n", "several columns of weights"),
        ("time,x\n0,0.4\n0,0.6\n1000,0.9\n1000,0.9\n", "times 0, 1000.*`time: 1000`"),
        ("Time (s),x\n0,0.4\n0,0.6\n5,0.9\n5,0.9\n", "times 0, 5.*`time: none`"),
        ("time,mean,variance\n0,0.4,0.1\n", "several columns"),
        ("left,right,mass\n0,0.6,1\n0.5,1,1\n", "overlap"),
        ("0.1 0.2 0.3\n0.4 0.5 0.6\n", "column: all"),
        ("[0.1 0.2 0.3 ... 0.7 0.8]", "values are missing"),
        ("\0\1\2\0\0", "not a text file"),
        (b"PK\3\4\0\0", "cannot be read"),
        (b"PAR1", "cannot be read"),
        (b"\x1f\x8b\x08", "R's .rds"),
        (saved(lambda f: zipfile.ZipFile(f, "w").writestr("content.xml", "")), "no .xlsx"),
        (saved(lambda f: np.save(f, [0.2, np.nan])), "row 2: 'nan'"),
        (saved(lambda f: np.save(f, np.zeros((2, 3, 4)))), "shape"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*empty cell")
def test_doubtful_files_are_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


FRAME = pd.DataFrame({"x": X}, index=[4, 7, 9])
WRITERS = {
    "savetxt": lambda f: np.savetxt(f, X),
    "savetxt row": lambda f: np.savetxt(f, [X]),
    "savetxt header": lambda f: np.savetxt(f, list(enumerate(X)), header="agent x"),
    "savetxt commas": lambda f: np.savetxt(f, list(enumerate(X)), header="agent,x", delimiter=","),
    "save": lambda f: np.save(f, X),
    "save row": lambda f: np.save(f, [X]),
    "savez": lambda f: np.savez(f, X),
    "savemat": lambda f: savemat(f, {"p": X}),
    "Series.to_csv": pd.Series(X).to_csv,
    "row to_csv": pd.DataFrame([X]).to_csv,
    "row to_csv without index": lambda f: pd.DataFrame([X]).to_csv(f, index=False),
    "Series.to_excel": pd.Series(X).to_excel,
    "to_csv": FRAME.to_csv,
    "to_csv with spaces": lambda f: FRAME.to_csv(f, sep=" "),
    "to_excel": FRAME.to_excel,
    "to_excel lower down": lambda f: FRAME.to_excel(f, startrow=2, startcol=1, index=False),
    "to_parquet": FRAME.to_parquet,
}


@pytest.mark.parametrize("writer", WRITERS)
def test_files_as_libraries_save_them(read, writer):
    assert read(saved(WRITERS[writer])) == X


def test_wrapped_lines_are_one_list(read):
    assert len(read("0.1 0.2 0.3 0.4 0.5\n0.6 0.7 0.8 0.9 0.95\n0.99\n")) == 11
    assert len(read("0.1 0.2 0.3\n0.4 0.5 0.6\n", column="all")) == 6
    assert read("0,0.5,1\n") == [0, 0.5, 1]


def two_sheets(file):
    with pd.ExcelWriter(file) as book:
        FRAME.to_excel(book, sheet_name="first")
        FRAME.to_excel(book, sheet_name="second")


@pytest.mark.parametrize(
    ("content", "values", "words"),
    [
        ("0\n0.2\n0.4\n0.9\n", [0, *X], "line 1: the 0 is read as an agent.*`column: 0`"),
        ('x\n0.2\n""\n0.9\n', [0.2, 0.9], "line 3: an empty cell"),
        ("0.2\n\n0.9\n", [0.2, 0.9], "line 2: an empty cell"),
        ("agent;x\n1;0.5\n2;\n", [0.5], "line 3: an empty cell"),
        ("0.2,,0.9\n", [0.2, 0.9], "line 1: an empty cell"),
        ("Strategies, wave 2\n0,2\n0,4\n0,9\n", X, "line 1: 'Strategies, wave 2' is skipped"),
        ("Wave 2\nagent;x\n1;0,2\n2;0,4\n3;0,9\n", X, "line 1: 'Wave 2' is skipped"),
        ("Wave 2\n0.2 0.4 0.9\n", X, "line 1: 'Wave 2' is skipped"),
        ("0.2\n# 0.3\n0.4\n0.9\n", X, "line 2: '# 0.3' is skipped"),
        ("name\tstrategy\tscore\nA\t0.2\t7\nB\t0.4\t2\n", X[:2], "column 'score' are ignored"),
        ("x,agents\n0.2,1\n0.4,2\n", X[:2], "column 'agents' are ignored"),
        ("n,x\n1,0.2\n2,0.4\n3,0.9\n", X, "column 'n' are ignored"),
        ("agents,x\n101,0.2\n205,0.4\n309,0.9\n", X, "column 'agents' are ignored"),
        ("x,prob_stay\n0.2,0.9\n0.4,0.1\n", X[:2], "column 'prob_stay' are ignored"),
        ("x,generation\n0.2,1\n0.4,1\n0.9,2\n", X, "whatever its 'generation'"),
        ("x,stay_1_after_C\n0.2,0.9\n0.4,0.1\n", X[:2], "only x carries over"),
        ("x,percent\n0.2,30\n0.4,30\n", X[:2], "'percent' weighs the rows"),
        ("agent,x\n0,0.2\n1,0.4\n0,0.9\n", X, "column 'agent' are ignored"),
        ("0,1\n0,0\n", [0, 0.1], "read as 0.1, not as two numbers"),
        ("0,0.2\n1,0.4\n", X[:2], "column 1 is read as row numbers"),
        ("0.1 0.1 0.1 0.1 0.1\n" * 2, [0.1] * 10, "five columns are read as one list"),
        ("replicate,time,agent,x\n0,5,0,0.2\n1,5,0,0.4\n", X[:2], "2 replicates are pooled"),
        (saved(pd.DataFrame({"x": [0.2, None]}).to_parquet), [0.2], "row 2: an empty cell"),
        (saved(two_sheets), X, "only the sheet 'first'"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_no_number_is_dropped_in_silence(read, content, values, words):
    with pytest.warns(UserWarning, match=words):
        assert read(content) == values


def test_the_user_settles_what_is_ambiguous(read, part):
    assert read("0\n0.2\n0.4\n0.9\n", column="0") == X
    snapshots = (
        ",replicate,time,agent,x\n0,0,0.0,0,0.4\n1,0,0.0,1,0.6\n2,0,1e3,0,0.9\n3,0,1e3,1,0.9\n"
    )
    assert read(snapshots, time=1000.0) == read(snapshots, time="last") == [0.9, 0.9]
    assert part("90,0.1\n10,0.9\n", column="2", weight="1") == part("x,n\n0.1,90\n0.9,10\n")
    with pytest.warns(UserWarning, match="ignored"):
        assert read("x,n\n0.1,90\n0.9,10\n", weight="none") == [0.1, 0.9]
    with pytest.warns(UserWarning, match="'T' are ignored"):
        assert read("x,T\n0.1,5\n0.2,5\n0.3,7\n0.4,7\n", time="none") == [0.1, 0.2, 0.3, 0.4]
    with pytest.raises(InputError, match="no snapshot at that time; it has 0, 1000"):
        read(snapshots, time=5.0)
    with pytest.raises(InputError, match="`column: p`; its columns are 1, 'replicate'"):
        read(snapshots, column="p")


@pytest.mark.parametrize(
    "content",
    [
        "x,agents\n0.1,90\n0.9,10\n",
        "p;Frequency\n0,1;0,9\n0,9;0,1\n",
        "x,share\n10%,90%\n90%,10%\n",
        "left,right,density\n0,0.2,9\n0.85,0.95,2\n",
        saved(pd.Series([0.1] * 9 + [0.9]).value_counts().to_csv),
    ],
)
def test_a_histograms_weights_count(part, content):
    start = Initial.of(part(content))
    assert start.distribution().mean == pytest.approx(0.18)
    assert (start.sample(np.random.default_rng(0), 1000) > 0.5).sum() == 100


def test_shares_of_pure_strategies_are_weights(part):
    shares = pd.Series([0] * 9 + [1], name="cooperates").value_counts(normalize=True)
    with pytest.warns(UserWarning, match="'proportion' weighs the rows"):
        assert Initial.of(part(saved(shares.to_csv))).distribution().mean == pytest.approx(0.1)
