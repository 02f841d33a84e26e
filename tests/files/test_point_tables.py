"""`hjctl solve` on tables as people save them."""

import csv
import io
import struct
import sys
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from toolchain import run

import hjctl as hj
from hjctl.cli import main
from hjctl.files.columns import Columns

POINTS = np.array([[3.5, -2, 1, 0.25], [0, 4, 1250.125, 2], [1e-3, 0, 0, 0]])
PLAIN = "x1,x2,x3,t\n3.5,-2,1,0.25\n0,4,1250.125,2\n1e-3,0,0,0\n"
ROWS = PLAIN.partition("\n")[2]
QUOTED = ['"1"', '"2"', '"3"']
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def solve(tmp_path, capsys):
    def call(data, *flags, problem="point_mass"):
        (tmp_path / "in").write_bytes(data.encode() if isinstance(data, str) else data)
        status = main(["solve", problem, str(tmp_path / "in"), *flags])
        out, err = capsys.readouterr()
        assert (status, bool(out), err.count("\n")) in [(0, True, 0), (1, False, 1)]
        return out or err

    return call


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def savetxt(array, **options):
    np.savetxt(buffer := io.StringIO(), array, **options)
    return buffer.getvalue()


def with_row_names(header, names, delimiter=",", rows=ROWS):
    lines = [f"{name},{row}" for name, row in zip(names, rows.splitlines(), strict=True)]
    return "\n".join([header, *lines, ""]).replace(",", delimiter)


def test_a_grid_along_x1_is_no_index(solve):
    assert solve(savetxt([[k, 3, 4, 1] for k in range(3)])) == solve("x1,x2,x3,t\n0,3,4,1\n1,3,4,1\n2,3,4,1\n")
    assert solve("1,3,4,1\n2,3,4,1\n") == solve("x1,x2,x3,t\n1,3,4,1\n2,3,4,1\n")


def test_the_answers_are_right(solve):
    rows = list(csv.DictReader(io.StringIO(solve(PLAIN))))
    x, t, length = POINTS[:, :3], POINTS[:, 3], np.linalg.norm(POINTS[:, :3], axis=1)
    assert_allclose([float(row["value"]) for row in rows], (length - t) ** 2 / 2)
    assert_allclose([float(row["control1"]) for row in rows], x[:, 0] / length, atol=1e-15)
    assert_allclose([float(row["gradient2"]) for row in rows], x[:, 1] * (1 - t / length), atol=1e-14)
    assert all(float(row["gap"]) < 1e-8 and row["status"] == "solved" for row in rows)


SAME = {
    "mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "code page": ("Größe, in µm\n" + PLAIN).encode("cp1252"),
    "shift-jis": ("測定表\n" + PLAIN).encode("shift-jis"),
    "semicolons": GERMAN,
    "excel's hint": "sep=;\n" + GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in GERMAN.splitlines()),
    "savetxt": "# " + PLAIN.replace(",", "  "),
    "spaces, units and notes": "Table of x1 x2 x3 t\nx1 (m) x2 (m) x3 (m) t (s) note\n"
    + PLAIN[11:].replace(",", " ").replace("\n", " a\n"),
    "comments": PLAIN.replace("\n0,4", "\n#note\n# one, two, three, four\n0,4"),
    "old mac": PLAIN.replace("\n", "\r"),
    "reordered": 'T,note, X3 ,X2,X1 (m)\n0.25,"a, ""b""\nc",1,−2,3.5\n2,,1250.125,+4,0\n0,=1+1,0,0,1E-03\n',
    "title and empty rows": 'The "x1 and t survey\n,,,\n\n' + PLAIN.replace("\n", "\n,,,\n \n"),
    "trailing delimiters": PLAIN.replace("\n", ",\n"),
    "savetxt with no header": savetxt(POINTS),
    "savetxt with remarks": savetxt(POINTS, delimiter=",", header="Three points", footer="The end"),
    "writematrix": ROWS.replace("\n", "\r\n"),
    "save -ascii": savetxt(POINTS, fmt="%16.7e", delimiter=""),
    "save -ascii -tabs": savetxt(POINTS, fmt="%16.7e\t", delimiter=""),
    "no header, and decimal commas": "sep=;\n" + GERMAN.partition("\n")[2],
    "no header, spaces and decimal commas": GERMAN.partition("\n")[2].replace(";", " "),
    "writetable of a matrix": "Var1,Var2,Var3,Var4\n" + ROWS,
    "write.csv": with_row_names('"","x1","x2","x3","t"', QUOTED),
    "write.csv of a matrix": with_row_names('"","V1","V2","V3","V4"', QUOTED),
    "write.table": with_row_names('"x1","x2","x3","t"', QUOTED, " "),
    "write.table of a matrix": with_row_names('"V1","V2","V3","V4"', QUOTED, " "),
    "write.table of some rows": with_row_names('"id","x1","x2","x3","t"', ['"9",1', '"4",1', '"7",2']),
    "write.table with words": with_row_names('"x1","x2","x3","t"', ['"Mazda RX4"', '"b"', '"c"'], " "),
    "write.table with no quotes": with_row_names("x1,x2,x3,t", "123", "\t"),
    "write.table with no header": with_row_names("", QUOTED, " "),
    "pandas": with_row_names(",x1,x2,x3,t", "012"),
    "pandas of an array": with_row_names(",0,1,2,3", "012"),
    "pandas with no index label": with_row_names("x1,x2,x3,t", "012"),
    "npy": npy(POINTS),
    "npy by columns": npy(np.asfortranarray(POINTS, ">f8")),
    "npy with names": npy(np.rec.fromarrays(POINTS.T[::-1], names="T,x3,x2,x1")),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_output(solve, name):
    assert solve(SAME[name]) == solve(PLAIN)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("x1;x2;x3;t\n1,234;0;0;1\n", "line 2: x1 is '1,234', where the comma may mark decimals or thousands"),
        ("x1;x2;x3;t\n1.234;0;0;1\n", "line 2: x1 is '1.234', where the point may mark decimals or thousands"),
        (
            "x1;x2;x3;t\n1.234;0;0;1\n" + "0;0;0;0\n" * 9000 + "0;0,5;0;1\n",
            "line 2: x1 is '1.234', but the decimal mark is a comma, as on line 9003",
        ),
        ('x1,x2,x3,t\n"1,234.5",0,0,1\n', "line 2: x1 is '1,234.5', so remove its thousands separators"),
        (PLAIN + "1,5,2,3,1\n", "line 5: 5 fields, but the header on line 1 has 4; decimal commas"),
        ("x1,x2,x3,t,\n1,5,2,3,1\n", "line 2: 5 fields, but the header on line 1 has 4; decimal commas"),
        (PLAIN + "#N/A,2,3,1\n", "line 5: x1 is '#N/A', not a finite number"),
        (PLAIN + "1,2\n", "line 5: 2 fields"),
        (PLAIN + "1,,3,1\n", "line 5: x2 is '', not a finite number"),
        (PLAIN + "1,nan,3,1\n", "line 5: x2 is 'nan', not a finite number"),
        (PLAIN + "1,1_0,3,1\n", "line 5: x2 is '1_0', not a finite number"),
        (PLAIN + "\n1,2,3,-1\n", "line 6: t must be at least 0"),
        (PLAIN + "1e300,2,3,1\n", "line 5: x or t is too large"),
        (PLAIN + '"1,2,3,1\n', "line 5: unexpected end of data"),
        ("title\nx1,x3,t\n", "line 2: the header has no column x2"),
        ("x1,x2,x3,X1,t\n", "line 1: the header has two columns x1"),
        ("x0,x1,x2,t\n", "line 1: there is a column x0"),
        ("a,b,c,d\n1,2,3,4\n", "no header found"),
        ("A title\n1,2,3,4\n", "no header found"),
        ("3,4,0\n", "line 1: 3 columns of numbers with no names, but x1,x2,x3,t are 4; pass --t"),
        ("0,3,4,0,2\n1,3,4,0,2\n", "line 1: 5 columns of numbers with no names"),
        ('"1" 3 4 0\n"2" 3 4 0\n', "line 1: 3 columns of numbers with no names"),
        (",0,1,2\n0,3,4,0\n", "line 1: 3 columns of numbers with no names"),
        ("0,3,4,0\n1,3,4,2\n2,3,4,1\n", "line 1: the first column may be x1, or the numbers of the rows"),
        ("7,3.0,4.5,0.0\n2,3.0,4.0,2.0\n", "line 1: the first column may be x1"),
        ("0,3.0,4.5,0.0\n", "line 1: the first column may be x1"),
        ("0,1,2,3\n3.5,4,0,2\n", "line 1: this may be a point, or the numbers of the columns"),
        (savetxt(POINTS, header="time a b c"), "line 1: this may name the columns"),
        (savetxt(POINTS, header="t a b c"), "line 1: the header has no column x1"),
        ("id,1,2,3,4\n7,3,4,0,2\n", "line 1: 5 columns of numbers with no names"),
        ("n/a,4,0,2\n3,4,0,2\n", "line 1: x1 is 'n/a', not a finite number"),
        ("#DIV/0!,4,0,2\n", "line 1: x1 is '#DIV/0!', not a finite number"),
        ("3,,0,2\n", "line 1: x2 is '', not a finite number"),
        ("3,4,0,2\n3,4,0\n", "line 2: 3 fields, but line 1 has 4"),
        ("3 4 0 2\n3 4 0 2 1\n", "line 2: 5 fields, but line 1 has 4"),
        ("3 NaN 0 2\n", "line 1: x2 is 'NaN', not a finite number"),
        ("1,234;0;0;1\n", "line 1: x1 is '1,234', where the comma may mark decimals or thousands"),
        ("x1,x2,x3,t\n1,5,2,3,1\n2,5,2,3,1\n", "line 2: 5 fields, but the header on line 1 has 4; decimal commas"),
        ("x1 x2 x3 t\n3 4 0 2 9\n5 4 0 2 9\n", "line 2: 5 fields, but the header on line 1 has 4; name every"),
        ("id;x1;x2;x3;t\n1;3;4;0;2;9\n2;3;4;0;2;9\n", "line 2: 6 fields"),
        ('note,x1,x2,x3,t\n"a",3,4,0,2,5\n', "line 2: 6 fields"),
        ('x1,x2,x3,t\n"3","4","0","2","9"\n', "line 2: 5 fields"),
        ('x1 x2 x3 t\n"1" 3 4 0 2\n3 4 0 2\n', "line 2: 5 fields"),
        ("", "no header found"),
        ("x" * 2**21, "line 1: over the limit"),
        (b"PK\x03\x04", "this is a workbook"),
        (npy(np.ones((2, 3))), "the shape is (2, 3)"),
        (npy(POINTS * 1j), "it must hold real numbers"),
        (npy(POINTS * [1, 1, 1, -1]), "row 0: t must be at least 0"),
        (npy(POINTS)[:-8], "not a whole .npy file"),
        (npy(np.array([{}])), "not a whole .npy file"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_what_is_wrong_or_ambiguous_names_the_line(solve, data, message):
    assert f"in: {message}" in solve(data)


def mat(level):
    savemat(buffer := io.BytesIO(), {"X": POINTS}, format=level)
    return buffer.getvalue()


MAT_FILES = {
    "4": mat("4"),
    "4, big-endian": struct.pack(">5i2sd", 1000, 1, 1, 0, 2, b"X", 1.0),
    "5": mat("5"),
    "7.3": (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + b"\x89HDF\r\n\x1a\n",
    "octave": b"# Created by Octave 9.2.0\n# name: X\n# type: matrix\n# rows: 1\n# columns: 4\n 3 4 0 2\n",
}


@pytest.mark.parametrize("level", MAT_FILES)
def test_a_mat_file_is_named_as_a_table_and_as_a_problem(solve, tmp_path, level):
    assert "in: this is a MATLAB .mat file; save the matrix as text" in solve(MAT_FILES[level])
    with pytest.raises(hj.FileError, match=r"in: this is a MATLAB \.mat file, but a problem file is TOML"):
        hj.load(tmp_path / "in")


def test_flags_settle_what_the_table_does_not(solve):
    assert solve("x1;x2;x3\n1,234;0;0\n", "--decimal", "comma", "--t", "1") == solve("x1,x2,x3,t\n1.234,0,0,1\n")
    assert "line 3: t must be a multiple of dt" in solve(
        "x1,x2,x3,t\n0,0,0,0.1\n0,0,0,0.001\n", problem="positioning_stage"
    )


def test_a_table_with_no_header_serves_every_kind_of_row(solve):
    assert solve("3 4 0\n", "--t", "2") == solve("x1,x2,x3,t\n3,4,0,2\n")
    assert solve("1,0,0,2\n") == solve("x1,x2,x3,t\n1,0,0,2\n")
    assert "4 columns of numbers with no names, but x1,x2,x3 are 3" in solve(ROWS, "--t", "2")


@pytest.fixture
def labelled(solve, tmp_path):
    def call(data, states=("gap (m)", "gap (m/s)", "lean angle (rad)")):
        text = hj.examples.path("point_mass").read_text() + f"[labels]\nstates = {list(states)}"
        (tmp_path / "p.toml").write_text(text)
        return solve(data, problem=str(tmp_path / "p.toml"))

    return call


@pytest.mark.parametrize(
    "data",
    [
        "gap (m),gap (m/s),lean angle (rad),t\n" + ROWS,
        "GAP [m],x2,Lean angle,t (s)\n" + ROWS,
        "gap_m_,gap_m_s_,leanAngle_rad_,t\n" + ROWS,
        with_row_names('"gap..m.","gap..m.s.","lean.angle..rad.","t"', QUOTED, " "),
        with_row_names('"gap (m)","gap (m/s)","lean angle (rad)","t"', QUOTED, " "),
        with_row_names("gap (m),x1,x2,x3,t", "999"),
        npy(np.rec.fromarrays(POINTS.T[::-1], names=["t", "lean angle", "gap (m/s)", "gap (m)"])),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_labels_name_columns(solve, labelled, data):
    assert labelled(data) == solve(PLAIN)


def test_a_label_never_takes_the_wrong_column(solve, labelled):
    assert "no column x1 or 'gap (m)'" in labelled("gap,gap (m/s),lean angle,t\n" + ROWS)
    assert "'lean angle (deg)' has another unit" in labelled("x1,x2,lean angle (deg),t\n" + ROWS)
    assert "two columns x1" in labelled("x1,gap (m),x2,lean angle,t\n")
    assert labelled(PLAIN, ["x3", "x1", "t"]) == solve(PLAIN)
    assert labelled("T (K),b (V),c,t\n" + ROWS, ["T (K)", "b", "c"]) == solve(PLAIN)


def test_a_doubtful_unit_gets_a_warning():
    columns = Columns(["x1", "x2", "t"], {"x1": "angle (rad)", "x2": "speed"})
    for header, blamed in ((["x1 (deg)", "x2", "t"], "x1"), (["angle", "speed", "t [ms]"], "t")):
        with pytest.warns(UserWarning, match=f"'{blamed} .*unconverted"):
            assert columns.positions("line 1", header) == [0, 1, 2]
    with warnings.catch_warnings(action="error"):
        columns.positions("line 1", ["x1 (RAD)", "x2 (rpm)", "t (s)"])


def test_a_comment_with_names_and_a_spare_column_are_not_guessed_at(solve, labelled):
    assert "may name the columns" in labelled("# columns: b a c t\n1.5 2 3 4\n", ["a", "b", "c"])
    assert "name every column" in solve("x1,x2,x3,t\n1,0.5,0,0.2,7\n2,0.5,0,0.2,9\n")
    assert solve("1,0.5,0.25,0.2\n") == solve("x1,x2,x3,t\n1,0.5,0.25,0.2\n")


PEAK = """
import sys
from hjctl.cli import main
assert main(["solve", "point_mass", sys.argv[1], "--out", "out.csv"]) == 0
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.long
def test_a_million_rows_stream(tmp_path):
    peaks = []
    for count in (50_000, 1_000_000):
        (tmp_path / "in.csv").write_text("x1,x2,x3,t\n" + "3,4,0,2.5\n" * count)
        peaks.append(int(run(sys.executable, "-c", PEAK, "in.csv", cwd=tmp_path)))
    with (tmp_path / "out.csv").open() as out:
        assert sum(line.startswith("3.0,4.0,0.0,2.5,3.12") for line in out) == 1_000_000
    assert peaks[1] - peaks[0] < 8000  # kilobytes; the numbers alone would take 32,000
