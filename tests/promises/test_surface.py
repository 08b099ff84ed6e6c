"""surface.txt lists what releases have offered. Words may be added to it, and never taken out."""

from pathlib import Path

from support.surface import surface

LINES = (Path(__file__).parent / "surface.txt").read_text("utf-8").splitlines()
PINNED = {(name, word) for name, *words in map(str.split, LINES) for word in ("", *words)}
PRESENT = {(name, word) for name, words in surface().items() for word in ("", *words)}


def test_nothing_that_was_offered_is_gone_or_changed():
    assert sorted(PINNED - PRESENT) == []


def test_nothing_is_offered_by_accident():
    assert sorted(PRESENT - PINNED) == []
