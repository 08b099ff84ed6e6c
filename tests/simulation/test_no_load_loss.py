"""The no-load loss of a converter. Each figure is worked out beside its test."""

import pytest

from firmgrid import simulate, solve
from support.build import (
    assert_near,
    battery,
    fails,
    generator,
    grid,
    load,
    out,
    pv,
)
from support.daily_plants import assert_has, day, run


def converter(**keys):
    return {"type": "converter", "efficiency": 0.8, "no_load_loss": "1 kW", **keys}


@pytest.mark.parametrize(("kw", "copies"), [(1, 1), (8, 1), (8, 2)])
def test_a_no_load_loss_lowers_the_efficiency_most_at_low_loading(engine, kw, copies):
    parts = {
        "utility": grid(outages=out((1, 12))),
        "store": battery(22, 20),
        "inverter": converter(count=copies),
        "site": load(kw),
    }
    system = day(parts, chains=[["store", "inverter", "site", "utility"]])
    lole_h = 12 - 22 / (copies + kw / 0.8)

    assert run(system, engine)[0].lole_h.value == pytest.approx(lole_h)
    assert solve(system).lole_h.value == pytest.approx(lole_h, rel=0.01)


def test_pv_below_the_no_load_loss_gives_nothing_and_the_night_costs_nothing(engine):
    parts = {"roof": pv([0, 0.5, 6, 0], 6), "inverter": converter(one_way=True), "site": load(9)}
    system = day(parts | {"utility": grid()}, chains=[["roof", "inverter", "site", "utility"]])

    _, accounts = run(system, engine)

    assert_has(accounts["inverter"], delivered_kwh=6 * 4, lost_kwh=6 * (0.5 + 2))


def test_a_no_load_loss_alone_can_cause_a_shortfall_in_every_method(engine):
    parts = {"unit": generator(10, reliability=fails(90, 10)), "inverter": converter()}
    system = day(parts | {"site": load(8)}, chains=[["unit", "inverter", "site"]])
    eens_kwh = 24 * (0.1 * 8 + 0.9 * (8 - 9 * 0.8))

    assert solve(system).eens_kwh.value == pytest.approx(eens_kwh)
    assert_near(simulate(system, years=5000, engine=engine).eens_kwh, eens_kwh, 0.03)
