"""A program written against a release keeps working in every later one."""

from pathlib import Path

from support.surface import surface

RECORDED = set(Path(__file__).with_name("surface.txt").read_text("utf-8").splitlines())


def test_nothing_that_was_promised_is_gone():
    assert sorted(RECORDED - surface()) == []


def test_nothing_is_public_by_accident():
    """If it is meant, add its line to surface.txt. It can never be taken back."""
    assert sorted(surface() - RECORDED) == []
