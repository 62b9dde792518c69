import io
import shutil
import subprocess
import zipfile

import pytest
import xlsxwriter

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import text_of
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.table import MAX_LINE_CHARACTERS, open_table
from wakelog_agent.files.xlsx_reader import MAX_UNPACKED_BYTES


def read(tmp_path, data, **options):
    (path := tmp_path / "table").write_bytes(data if isinstance(data, bytes) else data.encode())
    table = open_table(
        path,
        lambda keys: len({"ship", "hfot"}.intersection(keys)),
        max_bytes=10_000_000,
        options=ReadOptions(**options),
    )
    ship, hfo = table.column("ship"), table.column("hfo_t")
    numbers, found = table.numbers([hfo]), []
    for row, cells in table.rows():
        with table.at(row, hfo):
            found.append((text_of(cells[ship]), numbers.read(cells[hfo])))
    return found


def workbook(**sheets):
    """Each sheet is a dict of cells by address. A tuple is a formula and its result."""
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for address, value in cells.items():
                if isinstance(value, tuple):
                    sheet.write_formula(address, value[0], None, value[1])
                else:
                    sheet.write(address, value)
    return data.getvalue()


SHEET = {"B2": "Fuel 2026", "B4": "Ship", "C4": "HFO (t)", "B5": "Ægir", "C5": 1234.5}
SHEET |= {"B7": "B", "C7": ("=1/8", 0.125)}


@pytest.mark.parametrize(
    "data",
    [
        "ship,hfo_t\nÆgir,1234.5\nB,0.125",
        "\ufeffSHIP ; HFO (t) ;\r\nÆgir ; 1.234,5 ;\r\n;;\r\nB ; 0,125 ;\r\n",
        "Ship\tHFO t\rÆgir\t1234,5\rB\t0,125\r".encode("utf-16"),
        'sep=,\nFuel; by ship\n\nShip, hfoT\n,[mt]\n"Ægir", "1,234.5"\n# note\nB,.125\n\n',
        "ship|hfo_t\nÆgir|1234.5\nship|hfo_t\nB|0.125\n\x1a".encode("cp1252"),
        workbook(Notes={"A1": "Read me"}, Empty={}, Fuel=SHEET),
    ],
    ids=["plain", "continental", "unicode text", "titled", "joined", "workbook"],
)
def test_one_table_however_it_is_saved(tmp_path, data):
    assert read(tmp_path, data) == [("Ægir", 1234.5), ("B", 0.125)]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n", "known header"),
        ("ship,hfo_t\nA,12,5\n", "line 2: has more cells"),
        ("ship,hfo_t,x\nA,1,2\nB,1", "line 3: the file ends in the middle"),
        ("ship,hfo_t,HFO t\nA,1,2\n", "two columns have this name"),
        ("ship,hfo_t\n,kg\nA,1\n", "'kg' is not a number"),
        ('x,ship,hfo_t\n1,"A,1\n2,B,2\n3,C,3\n', "line 2: a quoted cell runs on"),
        ("title\n\nship;hfo_t\nA;1.234\n", "line 4, column 'hfo_t': '1.234' can be"),
        ("ship,hfo_t\n" + "x" * (MAX_LINE_CHARACTERS + 1), "has a line of more than"),
        ("ship,hfo_t" + ",x" * 2000, "more than 2,000 columns"),
        (workbook(A=SHEET)[:-200], "damaged"),
        (workbook(A=SHEET | {"C7": ("=1/0", "#DIV/0!")}), "'A', row 7, column 'HFO .t.': '#ERROR"),
        (workbook(A=SHEET | {"C7": ("=1+1", "")}), "FORMULA WITHOUT A RESULT"),
        (workbook(A=SHEET | {"XFD1048576": 1}), "spans more than"),
        (workbook(A=SHEET, B=SHEET), "--sheet"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals_name_the_place(tmp_path, data, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, data)


def test_a_short_row_in_the_middle_has_empty_cells(tmp_path):
    assert read(tmp_path, "ship;hfo_t\nA;1,234\nB\nC;2,5") == [
        ("A", 1.234),
        ("B", None),
        ("C", 2.5),
    ]


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_the_older_excel_format(tmp_path):
    (tmp_path / "good.csv").write_text("ship,hfo_t\nA,=1/8\n")
    (tmp_path / "bad.csv").write_text("ship,hfo_t\nA,=1/0\n")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xls", "good.csv", "bad.csv"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert read(tmp_path, (tmp_path / "good.xls").read_bytes()) == [("A", 0.125)]
    with pytest.raises(InputError, match="formula that failed"):
        read(tmp_path, (tmp_path / "bad.xls").read_bytes())


def test_choosing_a_sheet(tmp_path):
    data = workbook(First=SHEET, Second=SHEET | {"C5": 7})
    assert read(tmp_path, data, sheet="second")[0] == ("Ægir", 7)
    with pytest.raises(InputError, match="Choose from: First, Second"):
        read(tmp_path, data, sheet="Third")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    data = io.BytesIO(workbook(A=SHEET))
    with (
        zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.bin", "w") as member,
    ):
        for _ in range(MAX_UNPACKED_BYTES // 1_000_000):
            member.write(bytes(1_000_000))
    with pytest.raises(InputError, match="unpacks to more than"):
        read(tmp_path, data.getvalue())
