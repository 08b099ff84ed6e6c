"""A long call says what it is doing, and leaves nothing behind."""

import inspect
import re
import sys
import threading
import time

import pytest

import firmgrid
from firmgrid import progress
from firmgrid.cli.main import main
from firmgrid.progress import Step, say, showing, step, tick, tracked


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(progress, "_DELAY_S", 0.0)
    monkeypatch.setattr(progress, "_TICK_S", 0.005)


@pytest.fixture
def named(monkeypatch):
    """The title or the unit of each step that was open to be shown."""
    found = set()

    def noted(title, unit, *more):
        if progress._open.get() is not None:
            found.update((title, unit))
        return Step(title, unit, *more)

    monkeypatch.setattr(progress, "Step", noted)
    return found


def screen(text):
    """Return the rows that a terminal is left with."""
    rows = []
    for row in text.split("\n"):
        left = ""
        for part in row.split("\r"):
            left = part + left[len(part) :]
        rows.append(left.rstrip())
    return rows


def drawn(capsys, pattern):
    """Wait in silence until the line has shown this, and return all that was written."""
    text, end_s = "", time.monotonic() + 10
    while not re.search(pattern, text):
        assert time.monotonic() < end_s, text[-300:]
        time.sleep(0.005)
        text += capsys.readouterr().err
    return text


def test_a_short_call_shows_nothing(capsys):
    with showing(True), step("solving"):
        pass

    assert capsys.readouterr() == ("", "")


def test_the_line_names_the_open_steps_and_the_outermost_total_has_the_bar(at_once, capsys):
    with showing(True), step("sizing"):
        designs = tracked(range(4), "designs")
        assert [next(designs) for _ in range(3)] == [0, 1, 2]
        with step("chain", "sweeps"), step("", "years", 9):
            tick("sweeps", 1200)
            bar = r"\|\S{5} {5}\| 2/4 designs, \d\d:\d\d to go"
            drawn(capsys, rf"\r00:\d\d sizing {bar} > chain \(1,200 sweeps\)")
        designs.close()
        drawn(capsys, r"\r00:\d\d sizing *(\r|$)")


def test_a_step_that_is_usually_brief_is_shown_only_once_it_is_not():
    steps = [Step("simulating", "", None), Step("warm-up", "", None, is_usually_brief=True)]
    assert progress._text(steps, True).endswith(" simulating")

    steps[1].start_s -= 3

    assert progress._text(steps, True).endswith(" simulating > warm-up")


def test_ctrl_c_leaves_only_the_messages(at_once, capsys):
    threads, text = threading.enumerate(), []

    def interrupted():
        with showing(True), step("a\x1b[2Jname " * 30):
            text.append(drawn(capsys, "name"))
            say("warning: one")
            text.append(drawn(capsys, r"one\n.*name") + "^C")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()

    whole = "".join(text) + capsys.readouterr().err
    assert screen(whole) == ["warning: one", ""]
    assert "\x1b" not in whole
    assert max(map(len, re.split("[\r\n]", whole))) <= 80
    assert not [t for t in threading.enumerate() if t not in threads and "_draw" in t.name]


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_command_shows_its_steps_on_a_terminal_alone(is_terminal, named, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)

    assert main(["check", "two-diesels", "--years", "20", "--json"]) == 0

    expected = {"loading", "diesel", "solving", "outage tables", "simulating"}
    assert expected <= named if is_terminal else not named


@pytest.mark.parametrize(
    ("example", "title"),
    [("two-diesels", "outage tables"), ("radial-feeder", "FMEA"), ("nanogrid-battery", "sweeps")],
)
def test_showing_changes_no_result(example, title, at_once, named, capsys):
    quiet = firmgrid.solve(firmgrid.load(example))
    assert not named

    shown = firmgrid.solve(firmgrid.load(example, progress=True), progress=True)

    assert {"loading", title} <= named
    assert shown.to_dict() == quiet.to_dict()
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("function", [*filter(inspect.isfunction, vars(firmgrid).values())])
def test_every_function_shows_progress_if_asked(function, monkeypatch):
    monkeypatch.setattr(progress, "showing", lambda is_asked: sys.exit(is_asked))

    with pytest.raises(SystemExit, match="True"):
        function(progress=True)
    argument = inspect.signature(function).parameters["progress"]
    assert (argument.kind, argument.default) == (argument.KEYWORD_ONLY, False)
