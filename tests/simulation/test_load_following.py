"""Load following: stores serve before engines. Each figure is worked out beside its test."""

import pytest

from firmgrid import simulate
from support.build import (
    battery,
    generator,
    link,
    load,
    out,
    pv,
)
from support.daily_plants import CURVE, FOLLOW, assert_has, day, run


def island(diesel, **policy):
    parts = {"roof": pv([0, 30, 30, 0], 6), "store": battery(60, 20), "site": load(10)}
    return day(parts | {"diesel": diesel}, FOLLOW | policy)


def test_under_load_following_the_store_serves_the_evening(engine):
    result, accounts = run(island(generator(20, outages=out((2, 2)))), engine)

    assert [result.lole_h.value, result.eens_kwh.value] == pytest.approx([2, 20])
    assert_has(accounts["diesel"], produced_kwh=40, run_h=4)


@pytest.mark.parametrize(("start_soc", "lost_h", "run_h"), [(0, 0.5, 5.5), (0.25, 0, 7)])
def test_the_charge_below_the_start_level_bridges_the_start(engine, start_soc, lost_h, run_h):
    diesel = generator(20, standby={"start_delay": "30 min"})

    result, accounts = run(island(diesel, start_soc=start_soc), engine)

    assert result.lole_h.value == pytest.approx(lost_h)
    assert_has(accounts["diesel"], run_h=run_h)


def test_a_store_that_a_minimum_load_charges_fills_before_it_serves_again(engine):
    """At 15 kW the engine fills 60 kWh in 12 h, which then last 6 h."""
    parts = {"diesel": generator(50, min_load=0.3), "store": battery(60, 20), "site": load(10)}

    _, accounts = run(day(parts, FOLLOW, period="72 h"), engine)

    assert_has(accounts["diesel"], run_h=48, starts=4, dumped_kwh=0)


def test_a_store_that_the_sun_charges_is_the_spinning_reserve(engine):
    parts = {"roof": pv([0, 11], 12), "store": battery(60, 20), "site": load(10)}
    system = day(parts | {"diesel": generator(20)}, FOLLOW | {"spinning_reserve": 0.5})

    assert_has(run(system, engine)[1]["diesel"], run_h=12 - 1.2)


def test_a_standby_unit_does_not_start_while_the_engines_could(engine):
    system = island(generator(20), generators=["diesel"])
    system = system.variant({"emergency": generator(20, standby={})})

    assert_has(run(system, engine)[1]["emergency"], run_h=0)


@pytest.mark.parametrize(
    ("policies", "said"),
    [
        ([], "is backup: stores are kept full, for shortfalls. For them"),
        ([FOLLOW], "is load_following."),
    ],
)
def test_a_result_names_the_policy_in_force(policies, said):
    result = simulate(island(generator(20)).variant({"policies": policies}), years=20)

    assert [said in note for note in result.assumptions if note.code == "policies"] == [True]


def test_an_engine_that_forms_the_grid_under_load_following_is_refuelled_by_day(engine):
    """A night takes 12 × (8 + 2.5) = 126 L, of which 105 are there. That is 2 h short."""
    diesel = generator(20, fuel_curve=CURVE, standby={"fuel": "105 L"})
    parts = {"diesel": diesel, "sun": pv([0, 30], 12) | {"grid_forming": True}, "site": load(10)}
    assert run(day(parts, FOLLOW), engine)[0].lole_h.value == pytest.approx(2)
    parts |= {"sun": pv([0, 30], 12), "diesel": diesel | {"standby": {"fuel": "130 L"}}}
    assert run(day(parts, FOLLOW), engine)[0].lole_h.value == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("keys", [{}, {"stores": ["bank"]}])
def test_under_load_following_a_ups_is_kept_charged_for_outages(engine, keys):
    parts = {"diesel": generator(20, fuel_curve=CURVE), "bank": battery(50, 20), "site": load(10)}
    parts["line"] = link(outages=out((2, 1)))
    parts["ups"] = {"type": "ups", "capacity": "25 kW", "energy": "20 kWh", "charge_power": "5 kW"}
    chains = [["bank", "diesel", "line", "ups", "site"]]
    result, accounts = run(day(parts, FOLLOW | keys, chains=chains), engine)
    assert result.lole_h.value == pytest.approx(0, abs=1e-9)
    assert_has(accounts["ups.battery"], charged_kwh=10, discharged_kwh=10)
    assert_has(accounts["bank"], charged_kwh=0)


def test_a_store_that_is_down_to_its_start_level_is_still_spinning_reserve(engine):
    """It gives 30 kWh of the night's 114. One engine gives the rest, with no reserve."""
    parts = {"diesel": generator(10, count=2, fuel_curve=CURVE), "bank": battery(60, 20)}
    parts |= {"sun": pv([0, 30], 12), "site": load(9.5)}
    _, accounts = run(day(parts, FOLLOW | {"start_soc": 0.5, "spinning_reserve": 0.2}), engine)
    assert_has(accounts["diesel"], run_h=84 / 9.5)
