import csv
import os
from datetime import UTC, datetime
from zipfile import ZipFile

import pytest
from python_calamine import CalamineWorkbook

from wakelog.base.errors import InputError, WakelogError
from wakelog_agent.files.write import write_table
from wakelog_common.celltext import as_text

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "  =1+1", "\t=1", "\r=1", "\uff1d1+1", "\x00=1"]


@pytest.mark.parametrize("text", FORMULAS)
def test_text_that_would_be_computed_is_guarded(text):
    assert as_text(text).startswith("'")


@pytest.mark.parametrize("text", ["", "Example Trader", "a=b", "59°N", "two\nlines"])
def test_other_text_is_left_alone(text):
    assert as_text(text) == text


def test_csv_keeps_numbers_and_guards_text(tmp_path):
    row = ["=1+1", -1.5, None, True, datetime(2025, 3, 1, 12, tzinfo=UTC), 'Sjø, "vær"']
    write_table(tmp_path / "t.CSV", ["=a", *"bcdef"], [row])
    assert (tmp_path / "t.CSV").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "t.CSV").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'=a", *"bcdef"],
            ["'=1+1", "-1.5", "", "true", "2025-03-01T12:00:00Z", 'Sjø, "vær"'],
        ]


def test_excel_holds_text_as_it_is_and_no_formula_or_link(tmp_path):
    texts = ["=1+1", "{=1+1}", "https://example.invalid/", "007", "<r>a & <b></r>"]
    write_table(tmp_path / "t.xlsx", ["text", "n"], [[text, -2.5] for text in texts])
    rows = CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_index(0).to_python()
    assert [[text.strip(), n] for text, n in rows[1:]] == [[text, -2.5] for text in texts]
    with ZipFile(tmp_path / "t.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet and b"hyperlink" not in sheet


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "t.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(WakelogError, match="No space left"):
        write_table(tmp_path / "t.csv", ["a"], [[1]])
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"t.csv": "old"}


@pytest.mark.parametrize(
    ("name", "words"), [("t.pdf", "must end in"), ("no/t.csv", "no folder"), ("d.csv", "a folder")]
)
def test_a_bad_target_is_named(tmp_path, name, words):
    (tmp_path / "d.csv").mkdir()
    with pytest.raises(InputError, match=words):
        write_table(tmp_path / name, ["a"], [])
