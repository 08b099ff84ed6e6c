"""What every import shares: the hook, failure data, merging, and the files."""

import json
from datetime import datetime

import attrs
import numpy as np
import pytest

import firmgrid
from firmgrid import import_network
from firmgrid.cli.main import main
from firmgrid.model.records.registry import registry
from firmgrid.plugin import ImportedNetwork, Importer
from support.build import refusal

DIESEL = {"mttf": "900 h", "mttr": "100 h"}


def town(network):
    """Two like units and a smaller one, behind two like lines."""
    plant, town = network.add("plant", "bus"), network.add("town", "bus")
    for name, kw in (("G 1", 100), ("G 2", 100), ("G 3", 20)):
        kinds = [f"generator {kw} kW", "generator"]
        network.connect(plant, network.add(name, "generator", kinds=kinds, capacity=f"{kw} kW"))
    for name in ("north", "south"):
        network.connect(plant, network.add(name, "feeder", kinds=["line"], length="2 km"), town)
    network.connect(town, network.add("homes", "load", demand="150 kW"))
    network.leave_out("Capacitors", ["c1"])


@pytest.fixture
def source(write, monkeypatch):
    """Return a function that gives a file which imports as what a function builds."""
    registry.load()
    monkeypatch.setitem(registry.types, "firmgrid_importers", {**Importer._types()})

    def make(build=town, **timing):
        @attrs.frozen
        class Toy(Importer):
            suffixes = (".toy",)

            def read(self, source):
                build(network := ImportedNetwork("Toy", **timing))
                return network

        registry.types["firmgrid_importers"]["toy"] = Toy
        return write("net.toy", "")

    return make


@pytest.fixture
def out(tmp_path):
    return tmp_path / "net.yaml"


def components(path):
    return firmgrid.load(path).components


def test_like_units_are_merged_and_take_the_data_of_their_kind(source, out):
    import_network(source(), out, failures={"generator": DIESEL})

    found = components(out)
    assert [found[name].count for name in ("G_1", "G_3", "north")] == [2, 1, 2]
    assert "# Also G_2." in out.read_text()
    assert out.read_text().count("900 h") == 1
    assert firmgrid.solve(firmgrid.load(out)).lole_h.value == pytest.approx((1 - 0.9**2) * 8760)


def test_what_has_no_data_never_fails_and_is_listed_with_what_was_left_out(source, out):
    imported = import_network(source(), out)

    assert imported.kinds == (("generator", 3, None), ("line", 2, None))
    assert imported.left_out == {"Capacitors": ["c1"]}
    assert "never fail: generator (3), line (2)" in out.read_text()
    assert "Capacitors: c1" in out.read_text()
    assert firmgrid.solve(firmgrid.load(out)).lole_h.value == 0


def test_a_name_goes_before_a_narrow_kind_and_that_before_a_wide_one(source, out):
    def lasting(hours):
        return {"mttf": f"{hours} h", "mttr": "1 h"}

    failures = {"g_2": lasting(1), "Generator 100kW": lasting(2), "generator": lasting(3)}
    import_network(source(), out, failures=failures)

    assert [components(out)[f"G_{n}"].reliability.mttf for n in (2, 1, 3)] == [1, 2, 3]


def test_a_catalog_entry_gives_only_its_failure_data_and_is_credited(source, out):
    failures = {"generator": "rts79-unit-400mw", "line": "rbts-overhead-line"}
    import_network(source(), out, failures=failures)

    unit, line = components(out)["G_1"], components(out)["north"]
    assert (unit.capacity, unit.reliability.mttf) == (100, 1100)
    assert line.failure_model().failure_rate * 8760 == pytest.approx(0.065 * 2)
    assert "Allan" in out.read_text()


def test_a_rate_for_a_whole_line_drops_the_length_that_a_run_would_refuse(source, out):
    import_network(source(), out, failures={"line": DIESEL})

    assert firmgrid.solve(firmgrid.load(out)).lolp.value == pytest.approx(0.1**2)


@pytest.mark.parametrize(
    "table",
    [
        "kind,mttf,mttr,catalog\ngenerator,900 h,100 h,\nline,,,rbts-overhead-line\n",
        "\ufeffOur data\r\n\r\nKind;MTTF (h);MTTR [h];Catalog\r\nGenerator;900,0;100;\r\n"
        "line;;;rbts-overhead-line\r\n;;;\r\n",
        "kind,failure rate (1/h),mttr,catalog,source\n"
        "generator,0.001111111111,100 h,,Our log\nline,,,rbts-overhead-line,",
    ],
)
def test_a_table_gives_figures_or_entries(source, out, write, table):
    imported = import_network(source(), out, failures=write("data.csv", table))

    assert imported.kinds == (("generator", 3, "data.csv"), ("line", 2, "rbts-overhead-line"))
    assert firmgrid.solve(firmgrid.load(out)).lolp.value == pytest.approx(0.19, rel=1e-6)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("type,mttf\nline,1 h\n", 'no column "kind"'),
        ("kind,mttf,mtr\n", 'data.csv:1: unknown column "mtr"\n  Did you mean "mttr"?'),
        ("kind,mttf,mttr\nline,900,1 h\n", "data.csv:2: mttf: 900 has no unit"),
        ("kind,mttf,mttr\nline,9 h,1 h\nLine,8 h,1 h\n", 'data.csv:3: "Line" is given twice'),
        ("kind,mttf (h),mttr (h)\nline,900,1,5\n", 'data.csv:2: "5" stands under no heading'),
        ("kind,mttr,catalog\nline,1 h,rbts-transformer\n", "a catalog entry and figures"),
        ("kind,catalog\nline,rbts-transformr\n", 'Did you mean "rbts-transformer"?'),
        ("kind,mttf,mttr\nline,,\n", "data.csv:2"),
        ("kind,mttf,mttr\n", "no rows follow"),
        ("kind;mttf;mttr\nline;1.100 h;5 h\n", "may part decimals or thousands"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(source, out, write, table, message):
    assert message in refusal(import_network, source(), out, failures=write("data.csv", table))
    assert not out.exists()


def test_a_kind_that_is_not_there_is_refused_but_in_a_table_only_noted(source, out, write):
    assert 'Did you mean "line"?' in refusal(
        import_network, source(), out, failures={"lines": DIESEL}
    )

    table = write("data.csv", "kind,mttf,mttr\nlines,9 h,1 h\n")
    note = import_network(source(), out, failures=table).notes[0]
    assert (note.code, note.fields["kind"]) == ("import.unused_row", "lines")


def test_a_rate_per_length_needs_a_length(source, out):
    failures = {"generator": "rbts-overhead-line"}
    assert "G_1 has no length" in refusal(import_network, source(), out, failures=failures)


def test_parallel_lines_stay_apart_under_protection_and_loads_always(source, out):
    def protected(network):
        town(network)
        breaker = network.add("breaker", "breaker")
        for name in ("shop", "school"):
            network.connect(breaker, network.add(name, "load", demand="1 kW"))
        network.connect("town", breaker)

    import_network(source(protected), out)

    assert {"north", "south", "shop", "school"} <= components(out).keys()


def test_any_name_is_made_a_valid_and_distinct_one(source, out):
    names = ["1", "1.0", "1e3", "true", "", "a: [b]", "a b", "Süd#2", "x" * 150]

    def oddly_named(network):
        network.name = 'The "7": {a}\n#'
        grid = network.add(None, "grid", remark="two\nlines")
        for name in names:
            network.connect(grid, network.add(name, "load", demand="1 kW"))

    import_network(source(oddly_named), out)

    assert len(components(out)) == len(names) + 1
    assert firmgrid.load(out).name == 'The "7": {a}\n#'


def shaped(steps):
    def build(network):
        shape = 1 + np.arange(steps) % 2
        network.add("unit", "generator", capacity="4 kW")
        network.add("small", "load", demand=network.series(shape, "kW"))
        network.add("large", "load", demand=network.series(shape, "kW", scale=2))

    return build


@pytest.mark.parametrize(
    ("steps", "timing", "period_h"),
    [
        (48, {}, 8760),
        (48, {"period_h": 16, "step_h": 1 / 3}, 16),
        (48, {"period_h": 48, "start": datetime(2021, 7, 3, 5)}, 48),
        (8784, {"period_h": 8784, "start": datetime(2020, 1, 1)}, 8784),
        (8760, {"period_h": 17520, "step_h": 2, "start": datetime(2021, 1, 1)}, 8760),
    ],
)
def test_series_stand_beside_the_scenario_and_share_a_column(source, out, steps, timing, period_h):
    _, table = import_network(source(shaped(steps), **timing), out).files

    assert table.read_text().partition("\n")[0].removeprefix("time,") == "small.demand"
    result = firmgrid.solve(firmgrid.load(out))
    assert result.lole_h.value == pytest.approx(period_h / 2)
    assert result.eens_kwh.value == pytest.approx(period_h / 2 * (6 - 4))


def test_many_series_are_spread_over_several_tables(source, out):
    def homes(network):
        for number in range(20):
            demand = network.series(np.arange(48) + number, "kW")
            network.add(number, "load", demand=demand)

    assert len(import_network(source(homes, period_h=48), out).files) == 3
    assert firmgrid.solve(firmgrid.load(out)).eens_kwh.value == pytest.approx(960 * (23.5 + 9.5))


def test_an_edited_scenario_is_replaced_only_on_request(source, out):
    file = source(shaped(48))
    import_network(file, out)
    import_network(file, out)
    out.write_text(edited := out.read_text().replace("4 kW", "5 kW"))

    assert "--overwrite" in refusal(import_network, source(shaped(96)), out)
    assert out.read_text() == edited
    assert len(import_network(source(shaped(96)), out, overwrite=True).files[1].read_text()) > 192


def test_no_input_and_no_other_table_is_overwritten(source, out, write):
    theirs = write("net-series.csv", table := "kind,mttf,mttr\nline,9 h,1 h\n")
    file = source(shaped(48))

    assert "exists, and differs" in refusal(import_network, file, out, overwrite=True)
    assert "not overwritten" in refusal(import_network, file, out, failures=theirs, overwrite=True)
    assert (theirs.read_text(), out.exists()) == (table, False)
    out.write_text("mine")
    assert "not overwritten" in refusal(import_network, out, out, format="toy", overwrite=True)


def test_a_network_that_would_not_load_is_not_written(source, out):
    message = refusal(import_network, source(lambda network: network.add("g", "grid")), out)

    assert "net.toy: components: there is no load" in message
    assert not out.exists()


def test_a_missing_library_names_its_extra(write, out, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)

    assert 'pip install "firmgrid[opendss]"' in refusal(import_network, write("a.dss", ""), out)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gone.toy", "-o", "a.yaml"], "there is no file gone.toy"),
        (["net.toy", "-o", "a.csv"], "End it in .yaml"),
        ([".", "-o", "a.yaml"], "Name one with --format: matpower, opendss"),
        (["net.toy", "-o", "a.yaml", "--format", "pipsa"], 'Did you mean "pypsa"?'),
        (["net.toy", "-o", "a.yaml", "--set", "colour=red"], 'unknown key "colour"'),
        (["net.toy", "-o", "a.yaml", "--set", "colour"], "--set colour: expected NAME=VALUE"),
        (["net.toy", "-o", "a.yaml", "--set", "a=1", "--set", "a=2"], "a is given twice"),
    ],
)
def test_the_command_refuses_with_a_remedy(source, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(source().parent)

    assert main(["import", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_the_command_takes_entries_and_figures_and_prints_json(source, out, capsys):
    failures = ["--failures", "line=rbts-overhead-line", "--failures", f"generator={DIESEL}"]

    assert main(["import", str(source()), "-o", str(out), *failures, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["files"] == [str(out)]
    assert [kind["failure_data"] for kind in printed["kinds"]] == ["as given", "rbts-overhead-line"]


@pytest.mark.parametrize("command", ["run", "validate"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.pras", b"\x89HDF\0"),
        ("a.m", "function mpc = a"),
        ("a.json", '{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}'),
        ("a.nc", b"\x89HDF\0"),
        ("a.DSS", "new circuit.a"),
    ],
)
def test_a_foreign_file_gets_a_pointer_to_import(write, capsys, command, name, text):
    assert main([command, str(path := write(name, text))]) == 2
    assert f"firmgrid import {path} -o a.yaml" in capsys.readouterr().err


def test_a_scenario_in_json_is_no_foreign_file(write):
    keys = {"format": 1, "components": {"home": {"type": "load", "demand": "1 kW"}}}

    assert list(components(write("a.json", json.dumps(keys)))) == ["home"]
