"""What engines burn, and how long their fuel lasts. Each figure is worked out beside its test."""

import pytest

from firmgrid import System, endurance
from support.build import (
    generator,
    grid,
    load,
    out,
    pv,
    refusal,
)
from support.daily_plants import CURVE, assert_has, day, run


@pytest.mark.parametrize(
    ("keys", "hours"),
    [
        ({"standby": {"fuel": "330 L"}}, 330 / 13),
        ({"standby": {"fuel": "100 gal"}}, 378.5411784 / 13),
        ({"standby": {"fuel": "0.33 m3"}}, 330 / 13),
        ({"standby": {"fuel": "400 kWh"}}, 20),
        ({"standby": {"fuel": "310 L"}, "min_load": 0.3}, 310 / 15.5),
        ({"standby": {"fuel": "600 kWh"}, "min_load": 0.3}, 20),
        (
            {
                "standby": {"fuel": "0.1 t"},
                "fuel_curve": {"idle": "0.05 kg/h/kW", "slope": "200 g/kWh"},
            },
            100 / 9,
        ),
    ],
)
def test_fuel_lasts_as_the_curve_says(engine, keys, hours):
    diesel = generator(100, fuel_curve=CURVE) | keys
    parts = {"utility": grid(outages=out((1, 48))), "diesel": diesel, "site": load(20)}

    result, _ = run(day(parts, period="72 h"), engine)

    assert result.lole_h.value == pytest.approx(48 - hours)


@pytest.mark.parametrize(("start", "litres_per_h"), [("together", 3 * 8 + 5), ("in_turn", 8 + 5)])
def test_each_running_unit_draws_its_idle_fuel_from_a_shared_tank(engine, start, litres_per_h):
    diesel = generator(100, count=3, fuel_curve=CURVE, standby={"tank": "main", "start": start})
    parts = {"utility": grid(outages=out((1, 48))), "diesel": diesel, "site": load(20)}
    system = day(parts, period="72 h", tanks={"main": {"fuel": "377 L"}})

    result, accounts = run(system, engine)

    assert result.lole_h.value == pytest.approx(48 - 377 / litres_per_h)
    assert accounts["diesel"]["fuel_l"] == pytest.approx(377)
    assert max(endurance(system).endurance_h) == pytest.approx(377 / litres_per_h)


def test_an_engine_that_only_forms_the_grid_burns_its_idle_fuel(engine):
    parts = {"diesel": generator(100, fuel_curve=CURVE), "sun": pv([0, 50], 12), "site": load(20)}

    _, accounts = run(day(parts), engine)

    assert_has(accounts["diesel"], run_h=24, produced_kwh=240, fuel_l=24 * 8 + 60)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"standby": {"fuel": "9 L"}}, 'Give diesel a "fuel_curve"'),
        ({"standby": {"fuel": "9 kg"}, "fuel_curve": CURVE}, "both by volume"),
        ({"fuel_curve": CURVE | {"idle": "2 kg/h"}}, "both by volume"),
        ({"fuel_curve": CURVE | {"slope": "2 L/h"}}, "a volume per time"),
        ({"capacity": None, "output": "9 kW", "min_load": 0.2}, 'a share of "capacity"'),
    ],
)
def test_fuel_that_does_not_fit_its_engine_is_refused(keys, said):
    assert said in refusal(System, {"diesel": generator(9) | keys, "site": load(5)})


def test_a_tank_in_litres_needs_a_curve():
    parts = {"diesel": generator(9, standby={"tank": "main"}), "site": load(5)}

    assert "tanks.main.fuel" in refusal(System, parts, tanks={"main": {"fuel": "9 L"}})
