"""Repairs within an outage, what ends the supply, and the load served, against closed forms."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import binom

from firmgrid import Endurance, System, endurance, plot
from firmgrid.cli.main import main
from support.build import (
    assert_near,
    battery,
    declined,
    fails,
    generator,
    grid,
    link,
    load,
    out,
    pv,
)

RUNS = {"failure_clock": "running"}


def survival(parts, connections=None, duration="24 h", repairs=True, load=None, **keys):
    system = System({"utility": grid(), **parts}, connections, period="24 h", **keys)
    options = {"duration": duration, "repairs": repairs, "load": load}
    return endurance(system, failures=True, precision="20%", engine="compiled", **options)


def tie(hours, **more):
    return {"type": "tie", "switching_time": f"{hours} h", **more}


def one_of_two(stays_up):
    return 1 - (1 - stays_up) ** 2


@pytest.fixture(scope="module")
def two_halves():
    """Each unit carries half of the load."""
    parts = {"units": generator(5, 400, 20, count=2), "site": load(10)}
    return survival(parts, duration="14 d", repairs=False)


def test_two_redundant_units_with_repairs_and_without():
    parts = {"units": generator(10, 100, 10, count=2), "site": load(10)}
    up, rates = 100 / 110, np.array([[-2 / 100, 2 / 100], [1 / 10, -1 / 10 - 1 / 100]])

    repaired, unrepaired = (survival(parts, duration="72 h", repairs=r) for r in (True, False))

    for hours in (24, 72):
        chain = [up**2, 2 * up * (1 - up)] @ expm(rates * hours)
        assert_near(repaired.survival_at[hours], chain.sum(), 0.005)
        assert_near(unrepaired.survival_at[hours], one_of_two(up * math.exp(-hours / 100)), 0.006)


@pytest.mark.parametrize("more", [{}, {"crew": {"type": "repair_crew", "repairs": ["diesels"]}}])
def test_a_standby_unit_that_fails_to_start_or_to_run_stays_down(more):
    diesels = generator(10, 50, 2, count=2, standby=RUNS | {"start_failure": 0.2})

    found = survival({"diesels": diesels, "site": load(10), **more}, repairs=False)

    assert_near(found.survival, one_of_two(0.8 * math.exp(-24 / 50)), 0.005)


def test_a_derated_unit_that_is_not_repaired_can_fail_further():
    rates = {("up", "half"): 0.05, ("half", "up"): 0.5, ("half", "down"): 0.05, ("down", "up"): 1}
    moves = [{"from": a, "to": b, "rate": f"{rate} /h"} for (a, b), rate in rates.items()]
    chain = {"states": {"up": 1, "half": 0.5, "down": 0}, "transitions": moves}
    at_first = np.array([1, 1 / 11, 1 / 220])
    parts = {"unit": generator(20, reliability=chain), "site": load(10)}

    found = survival(parts, repairs=False)

    stays = math.exp(-1.2) * np.array([1 + 1.2, 1, 0])
    assert_near(found.survival, at_first @ stays / at_first.sum(), 0.006)


def test_a_tie_stays_closed_for_a_unit_that_is_not_repaired():
    parts = {"own": generator(10, 50, 2), "site": load(10), "tie": tie(0)}
    parts["other"] = generator(10, 50, 2)

    found = survival(parts, [["utility", "own", "site", "tie", "other"]], repairs=False)

    assert_near(found.survival, one_of_two(50 / 52 * math.exp(-24 / 50)), 0.005)


def test_a_tie_stays_closed_for_a_unit_that_is_never_whole():
    """The unit gives 6 kW at best, so the tie is closed before the grid is lost."""
    moves = [{"from": "a", "to": "b", "rate": "1e-9 /h"}, {"from": "b", "to": "a", "rate": "1 /h"}]
    own = generator(10, reliability={"states": {"a": 0.6, "b": 0}, "transitions": moves})
    parts = {"own": own, "site": load(10), "tie": tie(1), "other": generator(10)}
    parts["utility"] = grid(capacity="1 kW")

    found = survival(parts, [["utility", "own", "site", "tie", "other"]])

    assert found.survival.value == 1


def test_a_shock_ends_with_no_repair():
    """The battery bridges all but a few of them, and is full again before the next."""
    parts = {"unit": generator(1000), "store": battery(100, 1000), "site": load(10)}
    hail = {"rate": "0.05 /h", "duration": "30 min", "affects": ["unit"]}

    found = survival(parts, repairs=False, shocks={"hail": hail})

    assert found.survival.value == 1
    assert found.endings == {}


def test_the_endings_of_a_diesel_are_not_blamed_on_the_battery_that_bridged_them():
    standby = RUNS | {"start_failure": 0.1, "fuel": "120 kWh"}
    parts = {"diesel": generator(10, 40, 1, standby=standby), "store": battery(30, 10)}

    found = survival(parts | {"site": load(10)}, repairs=False)

    runs_dry = 0.9 * math.exp(-12 / 40)
    assert [*found.endings] == ["fuel", "failure", "failed_start"]
    for share, exact in zip(found.endings.values(), (runs_dry, 0.9 - runs_dry, 0.1), strict=True):
        assert_near(share, exact, 0.025)


def test_a_failed_start_and_a_failed_transfer_are_told_apart():
    """The empty battery cannot reach the ward, and the ward rides through the usual delays."""
    ats = {"type": "transfer_switch", "transfer_time": "1 s", "failure_to_transfer": 0.2}
    parts = {"ats": ats | {"manual_transfer_time": "15 min"}, "ward": load(10, ride_through="10 s")}
    parts["diesel"] = generator(10, standby={"start_failure": 0.1, "start_delay": "8 s"})
    parts |= {"store": battery(0.001, 10), "offices": load(10)}
    chains = [["utility", "store", "offices", "ats", "ward"], ["diesel", "ats.emergency"]]

    found = survival(parts, chains, load="ward")

    assert_near(found.survival, 0.9 * 0.8, 0.005)
    assert [*found.endings] == ["failed_switching", "failed_start"]
    assert_near(found.endings["failed_start"], 0.1 / 0.28)


def test_a_stuck_tie_and_a_failure_behind_it_are_told_apart():
    parts = {"store": battery(20, 10), "site": load(10), "tie": tie(1, failure_on_demand=0.2)}
    parts["unit"] = generator(10, 100, 1)

    found = survival(parts, [["utility", "store", "site", "tie", "unit"]], repairs=False)

    # A failure within the last hour is bridged, and one before the battery is empty is blamed.
    assert {*found.endings} == {"failed_switching", "failure"}
    assert_near(found.survival, 0.8 * 100 / 101 * math.exp(-22 / 100), 0.006)
    lost = 1 - 0.8 * 100 / 101 * math.exp(-22 / 100)
    assert_near(found.endings["failed_switching"], 0.2 * 100 / 101 * math.exp(-2 / 100) / lost)


STORM = {"storm": {"rate": "0.001 /yr", "duration": "5 d", "affects": ["utility", "unit"]}}


@pytest.mark.parametrize(
    ("parts", "keys", "ending"),
    [
        ({"unit": pv([4]), "store": battery(30, 10)}, {}, "charge"),
        ({"unit": generator(5), "store": battery(0.1, 2)}, {}, "capacity"),
        ({"unit": generator(10, outages=out((5, 1)))}, {}, "capacity"),
        ({"unit": generator(10, standby={"start_delay": "1 min"})}, {}, "delay"),
        ({"unit": generator(10), "store": battery(30, 10)}, {"shocks": STORM}, "charge"),
        ({"unit": generator(10, standby={})}, {"shocks": STORM}, "shock"),
        (
            {"unit": generator(8), "shift": {"type": "demand_response", "load": "site"}},
            {},
            "flexible_load",
        ),
    ],
)
def test_a_supply_that_can_end_in_one_way_ends_in_that(parts, keys, ending):
    if "shift" in parts:
        parts["shift"] |= {"power": "3 kW", "energy": "90 kWh", "within": "5 h"}

    found = survival(parts | {"site": load(10)}, **keys)

    assert found.survival.value == 0
    assert {key: share.value for key, share in found.endings.items()} == {ending: 1}


def test_a_failed_start_is_not_blamed_where_the_delay_would_have_shed_the_load():
    diesel = generator(10, standby={"start_failure": 0.3, "start_delay": "1 min"})

    assert [*survival({"diesel": diesel, "site": load(10)}).endings] == ["delay"]


def test_survival_is_given_at_round_times(two_halves):
    assert [*two_halves.survival_at] == [1, 4, 8, 12, 24, 48, 72, 96, 168, 336]
    for hours, found in two_halves.survival_at.items():
        assert_near(found, (400 / 420 * math.exp(-hours / 400)) ** 2, 0.02)
    assert "With failures, no repairs" in str(two_halves)
    assert "The probability of lasting 14 d is 0.1" in str(two_halves)


def test_each_time_weighs_the_causes_by_how_often_they_last_that_long():
    parts = {"utility": grid(1e6, 4), "unit": generator(10), "site": load(10)}
    storm = {"rate": "1e-7 /h", "duration": "48 h", "affects": ["utility", "unit"]}

    found = survival(parts, duration="72 h", shocks={"storm": storm})

    for hours in (4, 12, 24):
        usual, storms = 1e-6 * math.exp(-hours / 4), 1e-7 * math.exp(-hours / 48)
        assert found.survival_at[hours].value == pytest.approx(usual / (usual + storms), rel=1e-3)
    assert [*found.survival_by_cause["storm"].endings] == ["shock"]
    assert found.survival_by_cause["utility"].survival_at[24].value == 1


def test_the_share_served_follows_the_units_that_are_left(two_halves):
    for hours in (24, 168, 336):
        mean, percentiles = two_halves.served_curve[hours]
        # The interval is 2 h long.
        up = 400 / 420 * 200 * (math.exp(-(hours - 2) / 400) - math.exp(-hours / 400))
        assert_near(mean, up, 0.012)
        for percent in (5, 25, 50, 95):
            assert percentiles[percent] == binom.ppf(percent / 100, 2, up) / 2


def test_the_share_served_is_of_the_load_that_is_judged():
    parts = {"unit": generator(4), "store": battery(36, 6), "ward": load(10)}
    parts["offices"] = load(50, priority=2)

    curve = survival(parts, load="ward").served_curve

    assert [each.mean.value for each in curve.values()] == pytest.approx([1] * 6 + [0.4] * 18)
    assert (curve[6].percentiles[1], curve[7].percentiles[95]) == (1, 0.4)


def test_it_is_saved_whole_and_plotted(two_halves, tmp_path):
    two_halves.save(tmp_path / "found.json")
    found = Endurance.read(tmp_path / "found.json")

    (ax,) = plot.load_served(found).axes

    assert found == two_halves
    mean = next(line for line in ax.lines if line.get_linewidth() == 1.6)
    assert mean.get_xdata()[-1] == 14
    assert mean.get_ydata()[-1] == pytest.approx(100 * 400 / 420 * math.exp(-335 / 400), abs=1.5)
    assert "no repairs" in plot.endurance(found).legends[0].get_texts()[1].get_text()


def test_without_failures_there_is_nothing_to_repair_or_to_plot():
    parts = {"utility": grid(), "line": link(reliability=fails(9, 9)), "site": load(10)}
    system = System(parts, [[*parts]], period="24 h")

    with pytest.warns(UserWarning, match="nothing to repair"):
        found = endurance(system, repairs=False)

    assert "failures=True" in declined(plot.load_served, found)


def test_the_command_takes_no_repairs(write, capsys):
    text = """format: 1
period: 24 h
components:
  utility: {type: grid}
  store: {type: battery, energy: 30 kWh, power: 10 kW}
  site: {type: load, demand: 10 kW}
"""
    options = ["--failures", "--no-repairs", "--duration", "4h", "--engine", "compiled"]

    assert main(["endurance", str(write("site.yaml", text)), *options]) == 0

    printed = capsys.readouterr().out
    assert "With failures, no repairs" in printed
    assert "The storage ran empty" in printed
