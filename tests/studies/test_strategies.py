import pytest

from partner_dynamics import InputError
from partner_dynamics.studies.strategies import read_strategies


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "strategies.csv").write_bytes(text.encode(encoding))
        return read_strategies(tmp_path / "strategies.csv")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "0.25\n1\n0.5",
        "x\r\n0.25\r\n1\r\n5e-1\r\n",
        "Stratégies, wave 2\n\nchance\n0.25\n\n1.0\n .5 \n\n",
        "0,25\n1\n0,5\n",
        "Strategies, wave 2\n0,25\n1\n0,5\n",
        'x\n"0,25"\n"1"\n"0,5"\n',
        "Wave 2;\nagent;x\n1;0,25\n;\n2;1\n3;0,5\n",
        "0,25;\n1;\n0,5;\n",
        "agent,x\n0,0.25\n1,1\n2,0.5\n",
        ",0\n0,0.25\n1,1.0\n2,0.5\n",
        ",p\n0,0.25\n1,1\n2,0.5\n",
        "name\tstrategy\tscore\nA\t0.25\t0.1\nB\t1\t0.2\nC\t0.5\t0.3\n",
        "# from run 3\n0.25\n1\n0.5\n",
    ],
)
def test_files_as_people_save_them(read, text, encoding):
    assert read(text, encoding) == [0.25, 1, 0.5]


def test_a_header_tells_columns_from_decimal_commas(read):
    assert read("agent,x\n0,1\n1,0\n") == [1, 0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x\n0.5\n1.5\n", "line 3: '1.5'"),
        ("0.5\nnan\n", "line 2: 'nan'"),
        ("O.5\n0.2\n", "line 1: 'O.5'"),
        ("x\nabout 0.5\n0.2\n", "line 2: 'about 0.5'"),
        ("NA\n0.2\n", "line 1: 'NA'"),
        ("50%\n0.2\n", "line 1: '50%'"),
        ("agent;x\n1;0.5\n2;\n", "line 3"),
        ("0.1,0.2\n0.3,0.4\n", "several columns"),
        ("0.1,90\n0.9,10\n", "several columns"),
        ("id,p,flag\n1,70,1\n2,80,0\n", "several columns"),
        ("x,n\n0.1,90\n0.9,10\n", "column 'n'"),
        ("agent,x\n1,0.7\n2,0.9\nmean,0.8\n", "line 4"),
        ("x,weight\n0.1,3\n0.3,1\n", "'weight'"),
        ("agent,x\n1,0,5\n2,0,25\n", "more columns than its header"),
        ("x\n", "no numbers"),
        ("PK\3\4\0\0", "not a text file"),
    ],
)
def test_doubtful_files_are_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
