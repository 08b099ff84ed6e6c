"""Past each stated limit the command refuses, quickly and within 2 GB. And nothing is lost."""

import gzip
import io
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

import firmgrid
from firmgrid import limits
from firmgrid.cli.main import main
from support.build import declined, refusal

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
from firmgrid.cli.main import main
sys.exit(main())
"""
UNIT = "{type: generator, capacity: 1 kW, reliability: {mttf: 9 h, mttr: 1 h}"


def scenario(demand="1 kW", unit=UNIT + "}", more=""):
    return f"format: 1\ncomponents:\n  a: {unit}\n  b: {{type: load, demand: {demand}}}\n{more}"


def doubling(first, each):
    return f"x0: &x0 {first}\n" + "".join(
        f"x{n + 1}: &x{n + 1} {each.replace('@', f'*x{n}')}\n" for n in range(22)
    )


def archive(parts):
    with zipfile.ZipFile(
        file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as packed:
        for name, content in parts.items():
            packed.writestr(name, content)
    return file.getvalue()


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    return file.getvalue()


REPEATED = """<table:table><table:table-row table:number-rows-repeated="1000000">
<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>
</table:table-row></table:table>"""
STEPS = "{values: [1, 2], unit: kW, step: 1 s}"
BATTERY = "  c: {type: battery, energy: 9 kWh, power: 1 kW}\n"
SEVERAL = "".join(f"  u{n}: {UNIT}, profile: {1 - n / 99}}}\n" for n in range(70)).replace(
    "mttr: 1 h", "time_to_repair: {distribution: fixed, value: 1 h}"
)
STANDBY = UNIT + ", standby: {start_delay: 1 s}, "
STORM = "shocks: {s: {rate: 1 /d, duration: 9 h, failure_rate_factor: {a: 1e9}}}"
UNITS = "".join(f"  u{n}: {UNIT}}}\n" for n in range(201))
UNLIKE = "".join(f"  u{n}: {UNIT.replace('9 h', f'{10 + n} h')}}}\n" for n in range(205))
UNCERTAIN = ", ".join(f"u{n}.capacity: 1 kW to 2 kW" for n in range(201))
PAST = {
    "text": (scenario() + "#" * 4_000_000, "run", "over 4 MB"),
    "brackets": ("a: " + "[" * 100_000, "run", "nested too deeply"),
    "levels": ("a: " + "[" * 60 + "]" * 60, "run", ":1: the text is nested too deeply"),
    "a loop": ("a: &a [*a]", "run", "nested too deeply"),
    "aliases": (doubling("[1]", "[@, @]"), "run", "aliases repeat over 1,000,000"),
    "merges": (doubling("{a: 1}", "{<<: [@, @]}"), "run", "aliases repeat over 1,000,000"),
    "copies": (scenario(unit=UNIT + ", count: 10001}"), "run", "0 to 10,000"),
    "steps": (scenario(STEPS), "run", "more than 10,000,000 parts"),
    "changes": (
        scenario().replace(" h", " ms"),
        "run --years 1",
        "s.yaml:3: a: Simulation cannot follow",
    ),
    "periods": (scenario(), "run --years 2e9", "1,000,000,000"),
    "states": (scenario("15 kW", more=BATTERY + SEVERAL), "run", "states"),
    "designs": (
        scenario(more="economics: {interest: 0 %}"),
        "size --vary a.count=1,2 --vary b.count=1_to_9000 --search exhaustive",
        "Keep the grid to 10,000",
    ),
    "controllers": (
        scenario(unit=STANDBY + "min_run_time: 1 h, count: 10000}"),
        "run --years 1",
        "s.yaml:3: a: with those of its copies, there are 10,000 controllers",
    ),
    "warm-up": (
        scenario(unit=STANDBY + "min_run_time: 1e9 yr}"),
        "run --years 1",
        "s.yaml:3: a: it needs a warm-up of over 1,000 years",
    ),
    "services": (
        scenario(unit=STANDBY + "service: {every: 1 ms, duration: 1 h}}"),
        "run --years 1",
        "s.yaml:3: a.service.every: it is under a minute",
    ),
    "failures in a shock": (
        scenario(unit=UNIT.replace("1 h", "1 ms") + "}", more=STORM),
        "run --years 1",
        "s.yaml:3: a: Simulation cannot follow 1.7e+10 changes of state in each period under crews",
    ),
    "unlike units over a horizon": (
        scenario(more=f"{UNLIKE}horizon: 25 yr"),
        "run --method analytic",
        "cannot follow 206 unlike units through this horizon, but only 205",
    ),
    "uncertain inputs": (
        scenario(more=f"{UNITS}study: {{uncertain: {{{UNCERTAIN}}}}}"),
        "uncertainty",
        "study.uncertain: 201 inputs are too many",
    ),
    "runs": (
        scenario(more="study: {uncertain: {a.capacity: 1 kW to 2 kW}}"),
        "uncertainty --draws 65536 --vary a.count=1_to_9000",
        "the runs are too many",
    ),
}
FILES = {
    "big.csv.gz": (lambda: gzip.compress(b"1\n" * 5_000_000) * 300, "over 200 MB"),
    "big.xlsx": (lambda: archive({"xl/a.xml": b" " * 201_000_000}), "over 200 MB"),
    "far.xlsx": (far_cell, "over 10,000,000 cells, by row 1,048,576"),
    "far.ods": (lambda: archive({"content.xml": REPEATED}), "over 10,000,000 cells"),
    "/dev/zero": (None, "it is a device"),
}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")


def refused(path, command="run"):
    name, *options = (word.replace("_", " ") for word in command.split())
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, name, path, *options],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode in (2, 3), done.stderr[-2000:]
    return " ".join(done.stderr.split())


@on_linux
@pytest.mark.parametrize("limit", PAST)
def test_a_scenario_past_a_limit_is_refused(limit, write):
    text, command, says = PAST[limit]

    assert says in refused(write("s.yaml", text), command)


@on_linux
@pytest.mark.parametrize("name", FILES)
def test_a_data_file_past_a_limit_is_refused(name, write):
    make, says = FILES[name]
    if make:
        write(name, make())

    assert says in refused(write("s.yaml", scenario(f"{{file: {name}, unit: kW, step: 1 h}}")))


def empty_pras(path):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file.attrs["pras_dataversion"] = "v0.7.0"
        file.create_dataset("regions/load", (10**9, 1), "i4", chunks=(10**4, 1))


def empty_netcdf(path):
    with pytest.importorskip("netCDF4").Dataset(path, "w") as file:
        file.createDimension("snapshots", 10**9)
        file.createVariable("snapshots", "i8", ("snapshots",), chunksizes=(10**4,))


def script(text):
    def make(path):
        pytest.importorskip("opendssdirect")
        path.write_text("new circuit.a\n! redirect a.dss\nRedirect 'b.dss'\n")
        path.with_name("b.dss").write_text(text)

    return make


@on_linux
@pytest.mark.parametrize(
    ("name", "make", "says"),
    [
        ("a.pras", empty_pras, "it holds 1,000,000,000 values"),
        ("a.nc", empty_netcdf, "it holds 1,000,000,000 values"),
        ("a.dss", script("new loadshape.s npts=2000000000 mult=(1)"), "it holds 2,000,000,000"),
        ("a.dss", script("redirect a.dss"), "a.dss redirects to itself"),
    ],
)
def test_a_network_past_a_limit_is_refused(name, make, says, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make(Path(name))

    assert f"{name}: {says}" in refused(name, "import -o s.yaml")


RING = """connections: [[a, x, l1, y, l2, z, l3, x], [y, b]]
variants: {larger: {a.capacity: 2 kW}}
"""


@pytest.mark.parametrize(
    ("limit", "says"), [("MOST_MESH_LINES", "3 lines"), ("MOST_TABLEAU_ENTRIES", "entries")]
)
def test_a_mesh_past_a_limit_is_declined_at_its_first_line(limit, says, write, monkeypatch):
    """One of the true size takes seconds to load."""
    monkeypatch.setattr(f"firmgrid.dispatch.network.{limit}", 2)
    parts = [f"  l{n}: {{type: feeder, capacity: 1 kW, reactance: 1 pu}}\n" for n in (1, 2, 3)]
    parts += [f"  {bus}: {{type: bus}}\n" for bus in "xyz"]
    system = firmgrid.load(write("s.yaml", scenario(more="".join(parts) + RING)))

    for each in (system, system.variant("larger")):
        message = declined(firmgrid.simulate, each)
        assert re.search(rf"s.yaml:5: l1: .*{says}.* remove the reactances", message)


def test_a_lack_of_memory_is_no_bug(monkeypatch, capsys):
    monkeypatch.setattr("firmgrid.cli.commands.solve", lambda *_: bytearray(2**60))

    assert main(["run", "two-diesels"]) == 2
    assert "not enough memory" in capsys.readouterr().err


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[2] / "docs/reference/limits.md").read_text(encoding="utf-8")
    stated = re.findall(r"^\|[^|]+\| ([\d,]+)( MB)? \|", page, re.M)

    values = [int(n.replace(",", "")) * (10**6 if unit else 1) for n, unit in stated]

    assert sorted(values) == sorted(v for key, v in vars(limits).items() if key.isupper())


def test_a_scenario_runs_no_code(write, tmp_path):
    path = write("s.yaml", scenario(f"!!python/object/apply:os.mkdir [{tmp_path}/made]"))

    assert "unknown tag" in refusal(firmgrid.load, path)
    assert not (tmp_path / "made").exists()


WRITERS = {
    "run --events": ".csv",
    "run --trace": ".csv",
    "run --charge": ".csv",
    "explain -o": ".csv",
    "compare -o": ".csv",
    "size -o": ".csv",
    "report -o": ".html",
}


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize("output", ["meter", "linked", "missing/out", "folder"])
def test_a_bad_output_is_refused_before_any_work(command, output, write, tmp_path, monkeypatch):
    ending = WRITERS[command]
    meter = write("meter" + ending, "kW\n" + "1\n2\n" * 12)
    (tmp_path / f"linked{ending}").hardlink_to(meter)
    (tmp_path / f"folder{ending}").mkdir()
    more = BATTERY + "period: 24 h\nvariants: {two: {a.count: 2}}\nstudy: {vary: {a.count: [1, 2]}}"
    path = write("s.yaml", scenario(f"{{file: {meter.name}, step: 1 h}}", more=more))
    path.write_text(path.read_text() + "\neconomics: {interest: 0 %}\n")
    before = {each: each.is_file() and each.read_bytes() for each in tmp_path.rglob("*")}
    for work in (
        "dispatch.batch.Dispatcher.__init__",
        "simulation.compiled.replications.runner.CompiledReplications.__init__",
    ):
        monkeypatch.setattr(f"firmgrid.{work}", lambda *_, **__: pytest.fail("work has begun"))
    name, option = command.split()

    status = main([name, str(path), option, str(tmp_path / (output + ending))])

    assert status == 2
    assert before == {each: each.is_file() and each.read_bytes() for each in tmp_path.rglob("*")}


def test_a_result_is_never_saved_over_a_scenario(write):
    path = write("s.yaml", scenario())

    assert "would hold JSON" in refusal(firmgrid.solve(firmgrid.load(path)).save, path)
    assert path.read_text() == scenario()


@pytest.mark.parametrize("flag", ["--events", "--trace", "--charge"])
def test_a_file_that_only_a_variant_reads_is_not_overwritten(write, flag, capsys):
    data = write("other.csv", "kW\n5\n")
    scenario = """
format: 1
period: 1 h
components:
  utility: {type: grid, reliability: {mttf: 9 h, mttr: 1 h}}
  battery: {type: battery, energy: 1 kWh, power: 1 kW}
  site: {type: load, demand: 1 kW}
variants:
  other: {site.demand: {file: other.csv, step: 1 h}}
"""

    assert main(["run", str(write("s.yaml", scenario)), flag, str(data)]) == 2

    assert "for something else" in capsys.readouterr().err
    assert data.read_text() == "kW\n5\n"
