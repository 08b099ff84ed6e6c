"""What firmgrid says of its own types: the listing, the schema and the reference page."""

import copy
import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from firmgrid import InputError, System, units
from firmgrid.cli.main import main
from firmgrid.model.records.document import Document
from firmgrid.model.records.record import _annotations, keys_of, read
from firmgrid.model.records.registry import HOOKS, registry
from firmgrid.scenario import loader
from firmgrid.scenario.examples import example_paths
from firmgrid.scenario.reference.description import fields_of, own_records, records, types_of
from firmgrid.scenario.reference.json_schema import scenario_schema
from firmgrid.scenario.reference.outline import KINDS, RECORDS, Scenario
from firmgrid.scenario.reference.patterns import quantity_pattern
from firmgrid.scenario.reference.values import records_in
from firmgrid.scenario.writer import scenario_text
from support.random_sites import random_site
from support.random_systems import random_system

ROOT = Path(__file__).parents[2]
BUILT_IN = [e for kind in KINDS for e in types_of(kind) if e.built_in] + records()
BUILT_IN += own_records(BUILT_IN)
PLUGIN = '''
from __future__ import annotations
import math
import attrs
from firmgrid.model.records.record import Record
from firmgrid.plugin import *

@attrs.frozen
class Mooring(Record):
    depth: Length
    spare: Mooring | None = None

@attrs.frozen(kw_only=True)
class Marine(Component):
    rating: Power
    """Its power at
    spring tide."""

@register("tidal")
@attrs.frozen(kw_only=True)
class Tidal(Marine):
    """A turbine in a tidal stream."""
    slack: Duration = "20 min"
    idle: Power = "0.5 kW"
    limit: Power = math.inf
    notes: list = attrs.field(factory=list)
    mooring: Mooring | None = None
    def role(self) -> Source: return Source(available_kw=self.rating)

@register("tidal")
@attrs.frozen
class Gauge(Reader):
    def read(self, path, column): ...

@hookimpl
def firmgrid_indices(): return {"odd": dict}
'''
SITE = "format: 1\ncomponents:\n  site: {type: load, demand: 1 kW}\n"


@pytest.fixture
def call(capsys, monkeypatch):
    """Run a command, and afterwards forget the types that it brought."""
    types = {hook: dict(found) for hook, found in registry.load().types.items()}
    monkeypatch.setattr(registry, "types", types)
    monkeypatch.setattr(registry, "problems", [])
    monkeypatch.setattr(registry, "_by_hand", set())
    monkeypatch.setattr(sys, "path", copy.copy(sys.path))
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture
def stranger(write):
    return "--plugin", write("marine.py", PLUGIN)


@pytest.fixture(scope="module")
def validator():
    return Draft7Validator(scenario_schema())


def data_of(text):
    return Document(text, "test").data


def reads(parse, *arguments):
    try:
        parse(*arguments)
    except InputError:
        return False
    return True


def test_the_listing_has_a_line_for_each_type_of_each_hook(call, stranger):
    text = call("plugins", *stranger)[1]
    data = json.loads(call("plugins", "--json")[1])
    names = [name for key in ("types", *(k.plural for k in KINDS[1:])) for name in data[key]]

    assert tuple(kind.base._hook for kind in KINDS) == HOOKS
    assert re.findall(r"^  (\w+)", text.partition("* From")[0], re.M) == names
    assert all(len(line) <= 80 or line.split()[1:] == [] for line in text.splitlines())  # a path
    assert re.search(r"tidal \* +A turbine in a tidal stream\n", text)
    assert "From outside firmgrid: tidal" in text
    assert 'Left out\n- the type "odd"' in text
    assert [data["types"][name]["built_in"] for name in ("pv", "tidal")] == [True, False]
    assert len(data["problems"]) == 1


def test_a_type_shows_its_role_and_its_own_fields_first(call):
    text = call("plugins", "battery")[1]
    keys = re.findall(r"^(\w+)  ", text, re.M)

    assert text.startswith("battery (component, role: store)\n\nA battery")
    assert re.search(r"\nenergy +an energy, as 40 kWh \(required\)\n +What it holds", text)
    assert (keys[0], keys[-6:]) == (
        "energy",
        ["count", "reliability", "outages", "replay", "costs", "grid_forming"],
    )


def test_every_entry_can_be_asked_for_and_fits_80_columns(call):
    for name in [*(entry.name for entry in BUILT_IN), "inverter_reliability"]:
        status, text, _ = call("plugins", name)
        assert (status, max(map(len, text.splitlines())) <= 80) == (0, True), name


def test_an_unknown_type_gets_a_suggestion(call):
    status, _, said = call("plugins", "batery")

    assert status == 2
    assert 'Did you mean "battery"?' in said


def test_a_strangers_type_is_described_as_ours_are(call, stranger):
    tidal, gauge = json.loads(call("plugins", "tidal", "--json", *stranger)[1])["matches"]
    defaults = [tidal["fields"][key]["default"] for key in ("slack", "idle", "limit", "notes")]

    assert (tidal["role"], gauge["kind"], gauge["fields"]) == ("source", "reader", {})
    assert tidal["fields"]["rating"] == {
        "takes": "a power",
        "example": "100 kW",
        "required": True,
        "default": None,
        "meaning": "Its power at spring tide.",
    }
    assert defaults == ["20 min", "0.5 kW", None, None]
    assert "a length, as 12 km" in call("plugins", "mooring")[1]


def test_a_class_with_no_source_lacks_only_its_meanings(call):
    module = sys.modules[__name__ + "_cell"] = type(sys)(__name__ + "_cell")
    exec(PLUGIN.replace("-> Source", "-> Unknown"), vars(module))

    tidal = json.loads(call("plugins", "tidal", "--json")[1])["matches"][0]

    assert (tidal["role"], tidal["fields"]["rating"]["meaning"]) == (None, "")
    assert tidal["fields"]["count"]["meaning"]


def test_a_type_with_a_broken_annotation_spoils_no_other(call, write):
    broken = write("broken.py", PLUGIN.replace("idle: Power", "idle: Powr"))

    assert call("plugins", "--plugin", broken)[0] == 0
    assert call("plugins", "inverter_reliability")[0] == 0
    assert "Powr" in call("plugins", "tidal")[2]
    status, text, said = call("schema")
    assert (status, "Powr" in said, "battery" in json.loads(text)["definitions"]) == (0, True, True)


@pytest.mark.parametrize("entry", BUILT_IN, ids=lambda entry: entry.name)
def test_every_built_in_field_has_a_meaning_and_an_example_that_is_read(entry, write, monkeypatch):
    monkeypatch.chdir(write("outages.csv", "start,hours\n2022-01-31 23:00,2").parent)

    assert entry.doc
    for field in fields_of(entry.cls):
        assert field.meaning, f"Give {field.key} a docstring."
        assert field.takes.forms, f"Say in its Reads how {field.key} is written."
        assert set(records_in(field.takes)) <= {known.cls for known in BUILT_IN}
        annotation = _annotations(entry.cls)[keys_of(entry.cls)[field.key].name]
        if field.takes.example:
            read(annotation, data_of(field.takes.example))
        if field.default is not None:
            read(annotation, field.default)
    if entry.cls in RECORDS:
        read(entry.cls, data_of(RECORDS[entry.cls].example))


def test_the_reference_page_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))

    is_current = script["PAGE"].read_text(encoding="utf-8") == script["page"]()

    assert is_current, 'docs/reference/types.md is stale. Run "python docs/make_reference.py".'


def test_the_schema_is_draft_7_and_has_the_loaders_keys(call):
    schema = json.loads(call("schema")[1])

    Draft7Validator.check_schema(schema)
    assert json.loads(call("schema", "--json")[1]) == {"format": 1, "schema": schema}
    assert sorted(schema["properties"]) == sorted(loader._KEYS)
    assert schema["properties"]["format"]["enum"][0] == loader.FORMAT
    assert all(field.meaning for field in fields_of(Scenario))
    assert schema["definitions"]["load"]["properties"]["priority"]["default"] == 1


def test_the_schema_accepts_the_examples_and_the_manuals_scenarios(validator, write):
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    blocks = re.findall(r"^```yaml[^\n]*\n((?:#[^\n]*\n)*format:.*?)^```", manual, re.M | re.S)

    assert len(blocks) >= 3
    for path in example_paths().values():
        validator.validate(data_of(path.read_text(encoding="utf-8")))
    for text in blocks:
        # A page may show a mistake, or a type of its own. The loader then refuses it too.
        if not validator.is_valid(data_of(text)):
            with pytest.raises(InputError, match=r"unknown|has no unit"):
                loader.load(write("page.yaml", text))


@pytest.mark.parametrize("make", [random_system, random_site])
def test_the_schema_accepts_written_systems(make, validator):
    for seed in range(12):
        validator.validate(data_of(scenario_text(System(**make(seed)))))


@pytest.mark.parametrize(
    ("more", "is_valid"),
    [
        ("  g: {type: grid, capacity: null, count: '2'}\nshocks: ~\nname: 12", True),
        ("  g: {type: generator, capacity: 1e3KW, profile: '0.5', standby: {}}", True),
        ("  1: {type: grid}\nconnections: [[1, site]]\nload_uncertainty: {std: 2%}", True),
        ("  g: {type: grid, reliability: {failure_rate: 2 per year, mttr: 1 Hour}}", True),
        ("  g: {type: grid, reliability: {forced_outage_rate: 4 %}}", True),
        ("  b: {type: battery, energy: 1 kW h, power: .5kW, self_discharge: 2 % per month}", True),
        ("  l: {type: load, demand: {values: [1, '2'], unit: kWh, step: 1 h}}", True),
        ("  l: {type: load, demand: {duration_curve: [[0, 2 kW], [100 %, 1 kW]]}}", True),
        ("  l: {type: load, demand: {duration_blocks: [[365 d, 2 kW]], scale: 50 %}}", True),
        (
            "  g: {type: grid, reliability: {states: {1: 1, 0: 0}, transitions:"
            " [{from: 1, to: 0, rate: 1 1/yr}, {from_: 0, to: 1, rate: 1/h}]}}",
            True,
        ),
        ("colour: red", False),
        ("  g: {type: grod}", False),
        ("  g: {capacity: 1 kW}", False),
        ("  g: {type: grid, power: 1 kW}", False),
        ("  g: {type: run_of_river, flow: 1}", False),
        ("  g: {type: run_of_river, flow: 1, capacity: null}", False),
        ("  g: {type: grid, capacity: 100}", False),
        ("  g: {type: grid, capacity: '100'}", False),
        ("  g: {type: grid, capacity: 100 kWh}", False),
        ("  g: {type: grid, count: 1.5}", False),
        ("  g: {type: grid, reliability: {mtbf: 9 h, mttr: 1 h}}", False),
        (
            "  g: {type: grid, reliability: {mttf: 9 h, time_to_repair: {distribution: fixed}}}",
            False,
        ),
        ("  g: {type: grid, outages: [{start: 1 h}]}", False),
        ("  b: {type: battery, energy: 1 kWh, power: 1 kW, min_soc: 20}", False),
        ("  l: {type: load, demand: 5}", False),
        ("  l: {type: load, demand: {values: [1], unit: km, step: 1 h}}", False),
        ("policies: [{type: store_order}]", False),
        ("indices: {mine: {type: unheard_of}}", False),
        ("period: 1 kW", False),
    ],
)
def test_the_schema_and_the_loader_agree(more, is_valid, validator, write):
    assert reads(loader.load, write("case.yaml", SITE + more)) is is_valid
    assert validator.is_valid(data_of(SITE + more)) is is_valid


def test_the_schema_takes_in_plugins(call, stranger):
    schema = json.loads(call("schema", *stranger)[1])
    is_valid = Draft7Validator(schema).is_valid
    tidal = "  t: {type: tidal, rating: 1 MW, mooring: {depth: 9 m, spare: {depth: 9 m}}}\n"
    gauged = "  l: {type: load, demand: {file: a.dat, reader: tidal}}"

    Draft7Validator.check_schema(schema)
    assert is_valid(data_of(SITE + tidal + gauged))
    assert is_valid(data_of(SITE + gauged.replace("tidal", "{type: tidal}")))
    assert not is_valid(data_of(SITE + tidal.replace("9 m}", "9 h}")))
    assert not is_valid(data_of(SITE + gauged.replace("tidal", "other")))


def test_a_pattern_matches_the_quantities_that_are_read():
    spellings = [unit for dimension in units._DIMENSIONS for unit in dimension.sizes]
    ways = (str, str.upper, str.title, lambda unit: unit.replace("/", " per "))
    texts = ["5", "5 mW", "5 1/yr", *(f"1.5e3 {way(unit)}" for unit in spellings for way in ways)]

    for dimension in units._DIMENSIONS:
        pattern = re.compile(quantity_pattern(dimension))
        expected = [text for text in texts if reads(units.parse_quantity, text, dimension)]
        assert list(filter(pattern.search, texts)) == expected


@pytest.mark.skipif(not shutil.which("node"), reason="needs node")
def test_the_patterns_are_valid_in_javascript(validator):
    script = """JSON.parse(require("fs").readFileSync(0, "utf8"), (key, value) => {
        if (key === "pattern") console.log(new RegExp(value, "u").test("2.85 GW"));
        return value;
    })"""

    done = subprocess.run(
        ["node", "-e", script], input=json.dumps(validator.schema), capture_output=True, text=True
    )

    assert (done.stderr, done.stdout.count("true")) == ("", 1)
