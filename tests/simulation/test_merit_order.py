"""The order in which sources are used. Each figure is worked out beside its test."""

import pytest

from support.build import (
    battery,
    generator,
    grid,
    load,
    out,
)
from support.daily_plants import CURVE, assert_has, day, in_order, run


def test_sources_are_used_in_the_stated_order(engine):
    parts = {"utility": grid(), "gas": generator(10, standby={}), "site": load([5, 30], 12)}
    system = day(parts, {"type": "merit_order", "sources": ["gas"]})

    _, accounts = run(system, engine)

    assert_has(accounts["gas"], produced_kwh=12 * (5 + 10))
    assert_has(accounts["utility"], bought_kwh=12 * 20)


def test_by_price_an_engine_runs_while_the_tariff_is_dearer(engine):
    """A further kWh from the diesel costs 0.25 L × 1.2 USD/L."""
    buy = {"values": [-0.1, 0.29, 0.31, 0.2], "unit": "USD/kWh", "step": "6 h"}
    parts = {
        "utility": grid(tariff={"buy": buy}),
        "diesel": generator(10, count=3, fuel_curve=CURVE, costs={"fuel": "1.2 USD/L"}),
        "site": load(15),
    }

    _, accounts = run(day(parts, {"type": "merit_order", "by": "price"}), engine)

    assert_has(accounts["diesel"], produced_kwh=6 * 15, run_h=12)


def test_an_engine_that_goes_before_the_grid_meets_an_outage_with_all_its_fuel(engine):
    """Its 30 kWh last for three of the five hours."""
    parts = {"utility": grid(outages=out((7, 5))), "site": load(10)}
    parts["diesel"] = generator(20, standby={"fuel": "30 kWh"})
    result, _ = run(day(parts, in_order("diesel", "utility")), engine)
    assert result.lole_h.value == pytest.approx(2)


@pytest.mark.parametrize("policies", [[], [in_order("utility", "diesel")]])
@pytest.mark.parametrize("keys", [{}, {"fuel_curve": CURVE}])
def test_a_peak_limit_brings_no_generator_before_the_grid(engine, keys, policies):
    parts = {"utility": grid(), "diesel": generator(20, **keys), "bank": battery(20, 50)}
    parts["site"] = load([10, 30], 12)
    _, accounts = run(day(parts, {"type": "peak_shaving", "limit": "15 kW"}, *policies), engine)
    assert_has(accounts["diesel"], produced_kwh=0)
    assert_has(accounts["bank"], discharged_kwh=20)


@pytest.mark.parametrize(("before_vat", "kwh"), [(False, 240), (True, 0)])
def test_the_merit_order_compares_prices_with_their_vat(before_vat, kwh):
    """The diesel's 0.30 is 0.372 with VAT, against 0.33 from the grid."""
    costs = {"fuel": "1.2 USD/L", "before_vat": before_vat}
    parts = {"utility": grid(tariff={"buy": "0.33 USD/kWh"}), "site": load(10)}
    parts["diesel"] = generator(20, fuel_curve={"slope": "0.25 L/kWh"}, costs=costs)
    terms = {"interest": 0, "vat_included": "24 %"}
    _, accounts = run(day(parts, {"type": "merit_order", "by": "price"}, economics=terms), "simpy")
    assert_has(accounts["diesel"], produced_kwh=kwh)
