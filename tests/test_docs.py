"""The manual's commands, scenarios and links. Its Python examples run as doctests."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import firmgrid
from firmgrid import plugin
from firmgrid.model.record import keys_of
from firmgrid.model.registry import component_types

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(language):
    return [b for page in PAGES for b in re.findall(rf"```{language}\n(.*?)```", read(page), re.S)]


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block[2:30])
def test_commands_print_what_the_manual_shows(block):
    command, _, shown = block.partition("\n")

    arguments = [sys.executable, "-X", "utf8", "-m", *shlex.split(command.removeprefix("$ "))]
    done = subprocess.run(arguments, capture_output=True, encoding="utf-8")

    assert done.stdout == shown


@pytest.mark.parametrize("block", [b for b in blocks("yaml") if b.startswith("format:")], ids=len)
def test_whole_scenarios_in_the_manual_are_sound(block, write):
    assert firmgrid.check(firmgrid.load(write("page.yaml", block)), years=500).agree is True


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        headings = re.findall(r"^#+ (.*)", read(page.parent / file if file else page), re.M)
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_built_in_type_field_and_public_name_is_in_the_manual():
    manual = "".join(map(read, PAGES))
    types = {n: c for n, c in component_types().items() if c.__module__.startswith("firmgrid_")}
    fields = [key for cls in types.values() for key in keys_of(cls)]

    names = {*types, *fields, *firmgrid.__all__, *plugin.__all__} - {"__version__"}

    assert [name for name in names if not re.search(rf"[`( @]{name}[`(),\n]", manual)] == []
