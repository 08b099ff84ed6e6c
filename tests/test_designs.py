"""Variants, comparing them, sizing and sweeps."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import firmgrid
from firmgrid import Comparison, Interrupted, Sizing, System, compare, simulate, size, sweep
from firmgrid.cli.main import main
from firmgrid.scenario.writer import scenario_text
from firmgrid.studies.designs import trial
from support.build import assert_near, battery, declined, generator, grid, load, out, pv, refusal

FARM = """format: 1
name: Farm
economics: {interest: 0 %}
components:
  diesel:
    type: generator
    capacity: 100 kW
    reliability: {mttf: 900 h, mttr: 100 h}
    costs: {capital: 100 EUR/kW, life: 10 yr}
  farm:
    type: load
    demand: 80 kW
    interruption_cost: {per_energy: 0.5 EUR/kWh}
variants:
  one: {}
  two: {diesel.count: 2}
  quick repairs:
    diesel.reliability.mttr: 50 h
    diesel.costs.upkeep: 5000 EUR/yr
study:
  vary:
    diesel.count: 1 to 4
    diesel.capacity: [50 kW, 100 kW]
"""


@pytest.fixture
def path(write):
    return write("farm.yaml", FARM)


@pytest.fixture
def farm(path):
    return firmgrid.load(path)


def by_hand(count, kw):
    """Return the total cost and LOLE, from the binomial chance of each number of units."""
    up = np.arange(count + 1)
    chances, short_kw = stats.binom.pmf(up, count, 0.9), np.maximum(80 - kw * up, 0)
    return 10 * kw * count + 0.5 * 8760 * chances @ short_kw, 8760 * chances @ (short_kw > 0)


def command(capsys, *arguments):
    status = main([str(each) for each in arguments])
    printed = capsys.readouterr()
    return status, printed.out + printed.err


# Variants


def test_a_variant_states_only_what_differs(farm):
    two = farm.variant("two")

    assert farm.variants == ("one", "two", "quick repairs")
    assert (two.name, two.variants) == ("Farm (two)", ())
    assert firmgrid.solve(two).lole_h.value == pytest.approx(87.6)
    assert 'Did you mean "two"?' in refusal(farm.variant, "twoo")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "mttr: 50 h",
            "mttr: 50",
            "farm.yaml:18: variants.quick repairs.diesel.reliability.mttr: 50 has no unit",
        ),
        (
            "{diesel.count: 2}",
            "{deisel.count: 2}",
            "farm.yaml:16: variants.two.deisel.count: unknown component",
        ),
        ("{diesel.count: 2}", "{diesel.cuont: 2}", 'Did you mean "count"?'),
        (
            "{diesel.count: 2}",
            "{farm: null}",
            "farm.yaml:16: variants.two: components: there is no load",
        ),
        ("{diesel.count: 2}", "{components: {}}", 'a variant has no "components"'),
        ("diesel.count: 1 to 4", "diesl.count: 1 to 4", "farm.yaml:22: study.vary.diesl.count"),
        ("1 to 4", "1 kW to 4 kW", "the range has no step"),
        ("1 to 4", "1 to 4 by 2", "End it at 3 or at 5"),
        ("1 to 4", "1 kW to 4 MW by 1 kW", "units of the range differ"),
        ("1 to 4", "4 to 1", "does not rise"),
        ("1 to 4", "0 to 1e9", "over 10,000"),
        (
            "study:",
            "study:\n  targets: [lole <= 2]",
            'farm.yaml:21: study.targets[0]: unknown figure "lole"',
        ),
        ("study:", "study:\n  targets: [lole_h < 2]", "is no target"),
        ("study:", "study:\n  targets: [lole_h <= 2 kWh]", "Give it in h/yr"),
        ("study:", "study:\n  targets: [investment <= 2 USD]", "Give it in EUR"),
        ("study:", "study:\n  targets: [resilience >= 99]", "For a percentage"),
    ],
)
def test_a_fault_in_a_variant_or_a_study_has_its_place(write, old, new, words):
    assert words in refusal(firmgrid.load, write("farm.yaml", FARM.replace(old, new)))


def test_a_variants_file_starts_from_the_scenarios_folder_and_is_not_written_over(write, capsys):
    write("low.csv", "kW\n" + "8\n" * 8760)
    data = write("high.csv", "kW\n" + "16\n" * 8760)
    text = FARM.replace("demand: 80 kW", "demand: {file: low.csv, step: 1 h}")
    path = write("farm.yaml", text.replace("{diesel.count: 2}", "{farm.demand.file: high.csv}"))

    found = compare(firmgrid.load(path))

    assert [found[k].eens_kwh.value for k in ("one", "two")] == pytest.approx([876 * 8, 876 * 16])
    assert command(capsys, "compare", path, "-o", data)[0] == 2
    assert data.read_text().startswith("kW\n16")


def test_every_command_takes_a_variant_and_settings_go_on_top(path, capsys):
    _, text = command(
        capsys, "run", path, "--variant", "two", "--set", "farm.demand=150kW", "--json"
    )

    assert json.loads(text)["indices"]["lole_h"]["value"] == pytest.approx(0.19 * 8760)
    assert "Its variants are valid too: one, two" in command(capsys, "validate", path)[1]
    assert command(capsys, "run", path, "--variant", "three")[0] == 2


def test_a_written_scenario_keeps_its_money_its_variants_and_its_study(farm, write):
    again = firmgrid.load(write("again.yaml", scenario_text(farm)))

    assert compare(again).to_dict() == compare(farm).to_dict()
    assert size(again).to_dict() == size(farm).to_dict()


# Comparing


def test_a_small_system_is_compared_by_calculation(farm):
    found = compare(farm)

    assert (found.method, [design.name for design in found]) == ("analytic", [*farm.variants])
    assert found["two"].total_cost.value == pytest.approx(by_hand(2, 100)[0])
    saved = by_hand(1, 100)[0] - by_hand(2, 100)[0]
    assert found["two"].differences["total_cost"].value == pytest.approx(-saved)
    assert found["two"].npv.value == pytest.approx(10 * saved)
    assert found["two"].cost_per_kwh_avoided.value == pytest.approx(-saved / (0.09 * 8760 * 80))
    assert found.verdict.startswith("two has the least total cost")
    assert compare(farm, against="two")["one"].npv.value == pytest.approx(-10 * saved)


def backed_up(kwh):
    parts = {
        "utility": grid(500, 3),
        "battery": battery(kwh, 30, charge_power="1 GW"),
        "farm": load(30),
    }
    return System(parts)


def eens_with(kwh):
    return 8760 / 503 * 30 * 3 * math.exp(-kwh / 30 / 3)


def test_common_random_numbers_make_a_difference_sharper_than_either_figure(engine):
    found = compare(backed_up(60), {"more": {"battery.energy": "63 kWh"}}, years=400, engine=engine)

    difference = found["more"].differences["eens_kwh"]
    assert_near(negated(difference), eens_with(60) - eens_with(63))
    assert difference.stderr < found["more"].eens_kwh.stderr / 20
    assert not found["more"].is_within_noise("eens_kwh")
    assert found["base"].eens_kwh == simulate(backed_up(60), years=400, engine=engine).eens_kwh


def negated(estimate):
    return firmgrid.Estimate(value=-estimate.value, stderr=estimate.stderr)


def test_the_intervals_of_a_difference_cover_it_as_often_as_they_say():
    """The two share no component's name, so they share no luck, and their true difference is 0."""
    system = System({"a": generator(10, 90, 10), "farm": load(5)}, period="500 h")
    other = {"twin": {"a": None, "b": generator(10, 90, 10)}}

    runs = [compare(system, other, years=40, seed=seed, engine="compiled") for seed in range(100)]

    noisy = [run for run in runs if run["twin"].is_within_noise("lole_h")]
    assert stats.binomtest(len(noisy), len(runs), 0.95).pvalue > 0.01
    assert len(noisy) < len(runs)
    assert "is within the noise" in noisy[0].verdict
    assert "~" in str(noisy[0]).split("Against base")[1].split("\n\n")[0]


def test_a_run_that_saw_no_event_cannot_tell_whether_a_backup_pays():
    """The outages cost 1,920 EUR a year, and the backup 1,000."""
    farm = load(20, interruption_cost={"per_energy": "1000 EUR/kWh"})
    system = System({"u": grid(500 * 8760, 48), "farm": farm}, economics={"interest": 0})
    backup = {"backup": {"d": generator(20, costs={"capital": "1000 EUR", "life": "1 yr"})}}

    found = compare(system, backup, years=200)

    assert found["base"].lole_h.value == 0
    assert found["base"].total_cost.ci95[1] == pytest.approx(1920, rel=1e-3)
    assert found["base"].interruption_cost.ci95 == (0, found["base"].total_cost.ci95[1])
    assert found.to_frame().total_cost_margin[0] == found["base"].total_cost.ci95[1]
    assert found["backup"].is_within_noise("total_cost")
    assert (found.best, compare(system, backup).best.name) == (None, "backup")
    assert "within the noise" in found["backup"].remarks["npv"]


def test_the_verdict_weighs_every_rival_and_not_the_second_alone():
    """Two designs differ by a cent for certain. The third has luck of its own."""
    costs = {"upkeep": "0 EUR/yr"}
    farm = load(5, interruption_cost={"per_energy": "1 EUR/kWh"})
    system = System(
        {"a": generator(10, 90, 10, costs=costs), "farm": farm}, economics={"interest": 0}
    )
    others = {
        "dearer": {"a.costs.upkeep": "0.01 EUR/yr"},
        "twin": {"a": None, "b": generator(10, 90, 10, costs={"upkeep": "20 EUR/yr"})},
    }

    runs = [compare(system, others, years=10, seed=seed) for seed in range(6)]

    led = [run for run in runs if run["twin"].differences["total_cost"].value > 0.01]
    assert led
    assert all(
        run.best is None and "lead over twin is within the noise" in run.verdict for run in led
    )


def test_a_ratios_difference_and_a_loads_have_intervals_too():
    system = System({"u": grid(500, 3), "a": load(1), "b": load(2)})

    found = compare(system, {"slow": {"u.reliability.mttr": "4 h"}}, years=300)["slow"]

    assert_near(found.differences["lold_h"], 1)
    assert_near(found.differences["b.eens_kwh"], 2 * 8760 * (4 / 504 - 3 / 503))


def test_where_the_calculation_declines_one_design_all_are_simulated(farm):
    function = {"per_power": [["1 h", "4 EUR/kW"], ["4 h", "10 EUR/kW"]]}
    system = farm.variant({"farm.interruption_cost": function})

    assert compare(system.variant({"variants": None})).method == "analytic"
    assert "With two: " in declined(compare, system, method="analytic")
    found = compare(system, engine="compiled")
    assert (found.method, len(found.designs)) == ("simulate", 3)


def test_designs_with_other_periods_are_not_compared(farm):
    assert "Give all designs one period" in refusal(compare, farm, {"day": {"period": "1 d"}})
    assert "0 % in base, and 5 % in dear" in refusal(
        compare, farm, {"dear": {"economics.interest": "5 %"}}
    )
    assert "the scenario as it stands" in refusal(compare, farm, {"base": {"diesel.count": 2}})


def test_endurance_and_resilience_are_there_on_request():
    """Off the grid, each 4 h lose half an hour: the battery holds 2 of the 3 kWh lacking."""
    parts = {"u": grid(), "sun": pv([3, 3, 1, 0]), "b": battery(2, 2), "home": load(2)}

    found = compare(
        System(parts, period="4 h"), show=["resilience", "endurance_h", "mean_endurance_h"]
    )

    (design,) = found.designs
    assert design.resilience.value == pytest.approx(7 / 8)
    assert design.endurance_h.value == 1.5
    assert design.mean_endurance_h.value == (3.5 + 2.5 + 1.5 + 4) / 4
    assert "Least endurance" in str(found)


# Sizing


def test_it_finds_the_optimum_that_is_enumerated_by_hand(farm):
    table = {(n, kw): by_hand(n, kw) for n in (1, 2, 3, 4) for kw in (50, 100)}

    found = size(farm)

    assert [d.total_cost.value for d in found.designs] == pytest.approx(
        [c for c, _ in table.values()]
    )
    assert min(table, key=lambda key: table[key][0]) == (4, 50)
    assert found.best.changes == {"diesel.count": 4, "diesel.capacity": "50 kW"}
    assert found.edges == ("diesel.count", "diesel.capacity")
    assert "on an edge of the range" in found.verdict
    assert size(farm, goal="npv").best.name == found.best.name


@pytest.mark.parametrize("target", ["lole_h <= 10", "farm.lole_h <= 600 min/yr", "lolp ≤ 0.11 %"])
def test_a_target_rules_out_the_cheapest(farm, target):
    found = size(
        farm,
        {"diesel.count": "1 to 5", "diesel.capacity": "40 kW to 120 kW by 40 kW"},
        targets=target,
    )

    table = {(n, kw): by_hand(n, kw) for n in range(1, 6) for kw in (40, 80, 120)}
    feasible = {key: cost for key, (cost, lole_h) in table.items() if lole_h <= 9.6}
    count, kw = min(feasible, key=feasible.get)
    assert found.best.changes == {"diesel.count": count, "diesel.capacity": f"{kw} kW"}
    assert found.feasible == tuple(key in feasible for key in table)


def test_an_optimum_within_the_range_or_at_zero_is_on_no_edge(farm):
    assert size(farm, {"diesel.count": "1 to 5"}).edges == ()
    free = farm.variant({"farm.interruption_cost.per_energy": "0 EUR/kWh"})
    assert size(free, {"diesel.count": "0 to 2"}).edges == ()


def test_the_front_holds_the_designs_that_none_beats_in_both(farm):
    found = size(farm)

    points = {d.name: (d.investment.value, round(d.eens_kwh.value, 6)) for d in found.designs}
    unbeaten = [
        name
        for name, own in points.items()
        if not any(other != own and all(np.less_equal(other, own)) for other in points.values())
    ]
    assert [d.name for d in found.front] == sorted(unbeaten, key=points.get)
    assert 1 < len(unbeaten) < len(points)


def test_it_says_when_no_design_is_feasible(farm):
    found = size(farm, targets=["lole_h <= 0.1", "investment <= 1e6 EUR"])

    assert found.best is None
    assert "No design meets the targets" in found.verdict
    assert "diesel.count=4, diesel.capacity=100 kW, with LOLE 0.876" in found.verdict


def test_a_design_that_is_always_short_has_no_short_events(farm):
    found = size(farm, {"diesel.capacity": ["50 kW", "100 kW"]}, targets=["lold_h <= 200"])

    assert found.feasible == (False, True)
    assert [design.name for design in found.front] == ["diesel.capacity=100 kW"]


def test_files_of_one_name_are_told_apart(farm, tmp_path):
    for folder, kw in (("low", 8), ("high", 16)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "load.csv").write_text("kW\n" + f"{kw}\n" * 365)
    system = farm.variant({"farm.demand": {"file": tmp_path / "low/load.csv", "step": "1 d"}})

    found = size(system, {"farm.demand.file": [tmp_path / k / "load.csv" for k in ("high", "low")]})

    assert found.best.changes == {"farm.demand.file": "low/load.csv"}


def test_a_target_on_endurance():
    store = battery(10, 10, costs={"capital": "1 EUR/kWh", "life": "1 yr"})
    system = System(
        {"u": grid(), "b": store, "home": load([2, 8])}, period="1 d", economics={"interest": 0}
    )

    found = size(system, {"b.energy": "24 kWh to 32 kWh by 2 kWh"}, targets=["endurance_h >= 5"])

    assert found.best.changes == {"b.energy": "28 kWh"}


def test_a_simulated_winner_has_the_figures_of_a_fresh_run(farm):
    found = size(farm, years=300, seed=7)

    fresh = simulate(farm.variant(found.best.changes), years=300, seed=8)
    first = next(design for design in found.designs if design.name == found.best.name)
    assert found.best.eens_kwh == fresh.eens_kwh != first.eens_kwh
    assert "in a fresh run on seed 8" in found.verdict


def test_a_winner_by_luck_is_dropped(farm):
    """The target lies between what two units give on this seed, and on the next."""
    seed = next(
        seed
        for seed in range(20)
        if simulate(farm.variant("two"), years=50, seed=seed).lole_h.value
        < 87
        < simulate(farm.variant("two"), years=50, seed=seed + 1).lole_h.value
    )
    cheap = farm.variant({"farm.interruption_cost": None})

    found = size(cheap, {"diesel.count": "1 to 4"}, targets=["lole_h <= 87"], years=50, seed=seed)

    assert found.feasible[1]
    assert found.doubtful[1]
    assert found.best.changes == {"diesel.count": 3}
    assert found.verdict.startswith("On fresh random numbers, diesel.count=2 missed a target")
    alone = size(cheap, {"diesel.count": [2]}, targets=["lole_h <= 87"], years=50, seed=seed)
    assert alone.best is None


def test_what_cannot_be_sized_is_refused(farm):
    assert "nothing is varied" in refusal(size, farm.variant({"study": None}))
    assert "counts none" in refusal(size, farm.variant({"economics": None}))
    assert "with diesel.count=-1" in refusal(size, farm, {"diesel.count": [1, -1]})
    assert "way of counting money" in refusal(size, farm, {"economics": [None]})
    assert "would undo" in refusal(size, farm, {"diesel.count": [1], "diesel": [generator(1)]})
    assert "listed twice" in refusal(size, farm, {"diesel.count": [1, 1]})
    many = {"diesel.count": "1 to 200", "farm.count": "1 to 200"}
    assert "40,000 designs are too many" in refusal(size, farm, many)
    assert "gives no lole_d" in declined(size, farm, targets=["lole_d <= 1"], method="analytic")


def test_a_sweep_has_the_money_and_takes_each_rate_of_interest_for_both_sides(farm):
    table = sweep(farm, {"diesel.count": [2], "economics.interest": ["0 %", "10 %"]})

    saved = 0.5 * 0.09 * 8760 * 80
    assert list(table.npv) == pytest.approx([10 * saved - 1e4, saved * (1 - 1.1**-10) / 0.1 - 1e4])
    assert table.irr[0] == pytest.approx(table.irr[1])
    assert "load farm itself" in sweep(farm, {"farm.demand": ["70 kW"]}).assumptions[0]
    assert table.total_cost[0] == pytest.approx(by_hand(2, 100)[0])


# Running and saving


def test_workers_change_no_digit(farm):
    for study in (compare, size):
        assert study(farm, years=100, workers=2).to_dict() == study(farm, years=100).to_dict()


def test_an_interrupted_sizing_has_its_rows_and_no_winner(farm, monkeypatch):
    calls, work_out = iter(range(4)), trial._with_islanding

    def until_stopped(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return work_out(*arguments)

    monkeypatch.setattr(trial, "_with_islanding", until_stopped)
    with pytest.raises(Interrupted) as caught:
        size(farm)

    partial = caught.value.partial
    assert (len(partial.designs), partial.best, partial.partial) == (3, None, True)
    assert "PARTIAL" in str(partial)


@pytest.mark.parametrize(("study", "kind"), [(compare, Comparison), (size, Sizing)])
@pytest.mark.parametrize("years", [None, 100])
def test_a_saved_study_is_read_back_whole(farm, tmp_path, study, kind, years):
    found = study(farm, years=years)

    found.save(tmp_path / "study.json")
    found.save(tmp_path / "study.csv")

    assert kind.read(tmp_path / "study.json") == found
    table = pd.read_csv(tmp_path / "study.csv")
    numbers = found.to_frame().select_dtypes("number").astype(float)
    assert list(table) == list(found.to_frame())
    pd.testing.assert_frame_equal(table[list(numbers)].astype(float), numbers)
    other = Sizing if kind is Comparison else Comparison
    assert f"{kind.__name__}.read" in refusal(other.read, tmp_path / "study.json")
    assert max(map(len, str(found).split("\n"))) <= 80


def test_the_commands_print_json_and_write_files(path, tmp_path, capsys):
    vary = ["--vary", "diesel.count=1,2,3", "--target", "lole_h<=100", "--goal", "npv"]

    status, text = command(capsys, "size", path, *vary, "--json", "-o", tmp_path / "grid.csv")

    data = json.loads(text)
    assert (status, data["best"]["changes"]) == (0, {"diesel.count": 3})
    assert [design["feasible"] for design in data["designs"]] == [False, True, True]
    assert list(pd.read_csv(tmp_path / "grid.csv").best) == [False, False, True]
    data = json.loads(command(capsys, "compare", path, "--against", "two", "--json")[1])
    assert data["designs"][1]["differences"]["lole_h"] == {
        "value": pytest.approx(788.4),
        "unit": "h/yr",
        "within_noise": False,
    }


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--vary", "diesel.count"], "--vary diesel.count: expected NAME=VALUES"),
        (["--vary", "diesel.capacity=1,000 kW"], "has no unit"),
        (["--target", "lole_h"], "is no target"),
        (["-o", "grid.xlsx"], '".csv" or ".json"'),
        (["-o", "no/such/folder.csv"], "cannot write"),
    ],
)
def test_a_faulty_option_is_refused(path, capsys, options, words):
    status, text = command(capsys, "size", path, *options)

    assert status == 2
    assert words in text


def test_a_scheduled_system_needs_no_more_than_two_periods():
    system = System(
        {"u": grid(outages=out((1, 2))), "b": battery(5, 9), "farm": load(5)}, period="1 d"
    )

    found = compare(system, {"more": {"b.energy": "8 kWh"}})

    assert found.years == 2
    assert found["more"].differences["eens_kwh"].ci95 == pytest.approx((-3, -3))
