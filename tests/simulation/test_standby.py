"""Units that must be started, against closed forms and hand sums."""

import math

import numpy as np
import pytest
from scipy.linalg import null_space

from firmgrid import System, check, simulate, solve
from support.build import (
    assert_all_near,
    assert_near,
    assert_within_error,
    battery,
    fails,
    generator,
    grid,
    link,
    load,
    out,
    refusal,
    totals,
)

OUTAGES = 8760 / 54
"""A year's outages of a grid that is up for 50 h and down for 4 h."""


def site(diesel, **more):
    return System({"grid": grid(50, 4), "diesel": diesel, "site": load(10)}, **more)


def by_states(rates, short):
    """Return the totals of a small chain, given as {(from, to): rate}, with 10 kW lost if shed."""
    names = sorted({name for move in rates for name in move})
    matrix = np.array([[rates.get((a, b), 0.0) for b in names] for a in names])
    shares = null_space((matrix - np.diag(matrix.sum(axis=1))).T)[:, 0]
    shares = dict(zip(names, shares / shares.sum(), strict=True))
    hours = 8760 * sum(shares[name] for name in short)
    events = sum(
        shares[a] * per_h for (a, b), per_h in rates.items() if a not in short and b in short
    )
    return [hours, 10 * hours, 8760 * events]


def repairable(failure, idle_per_h, running_per_h, repair_per_h=1 / 10):
    """The grid is up or down, and the unit is well, running or broken."""
    rates = {
        ("up well", "down running"): (1 - failure) / 50,
        ("up well", "down broken"): failure / 50,
        ("up well", "up broken"): idle_per_h,
        ("up broken", "up well"): repair_per_h,
        ("up broken", "down broken"): 1 / 50,
        ("down running", "up well"): 1 / 4,
        ("down running", "down broken"): running_per_h,
        ("down broken", "up broken"): 1 / 4,
        ("down broken", "down running"): (1 - failure) * repair_per_h,
    }
    return by_states(rates, {"down broken"})


DERATED = {
    "states": {"full": 1, "half": 0.5, "down": 0},
    "transitions": [
        {"from": "full", "to": "half", "rate": "0.01 /h"},
        {"from": "half", "to": "full", "rate": "0.01 /h"},
        {"from": "full", "to": "down", "rate": "0.01 /h"},
        {"from": "half", "to": "down", "rate": "0.01 /h"},
        {"from": "down", "to": "full", "rate": "0.1 /h"},
    ],
}
CASES = {
    "a failed start lasts the call": (
        generator(10, standby={"start_failure": 0.3}),
        [0.3 * OUTAGES * 4, 0.3 * OUTAGES * 40, 0.3 * OUTAGES],
    ),
    "copies start independently": (
        generator(10, count=2, standby={"start_failure": 0.5}),
        [0.25 * OUTAGES * 4, 0.25 * OUTAGES * 40, 0.25 * OUTAGES],
    ),
    "a failed start lasts until repair": (
        generator(10, 100, 10, standby={"start_failure": 0.2}),
        repairable(0.2, 1 / 100, 1 / 100),
    ),
    "only starts fail": (
        generator(
            10, standby={"start_failure": 0.3}, reliability={"failure_rate": "0 /h", "mttr": "10 h"}
        ),
        repairable(0.3, 0, 0),
    ),
    "a clock that runs with the unit": (
        generator(10, 10, 10, standby={"start_failure": 0.1, "failure_clock": "running"}),
        repairable(0.1, 0, 1 / 10),
    ),
    "half of a large unit is enough": (
        generator(20, standby={"start_failure": 0.2}, reliability=DERATED),
        repairable(0.2, 1 / 100, 1 / 100),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_simulation_gives_the_chain_of_starts(case, engine):
    diesel, exact = CASES[case]

    assert_all_near(simulate(site(diesel), years=200, engine=engine), exact)


@pytest.mark.parametrize("case", CASES)
def test_the_analytical_method_gives_the_chain_of_starts(case):
    diesel, exact = CASES[case]

    assert_within_error(solve(site(diesel)), exact, widest=1e-6)


def test_a_unit_that_starts_at_once_and_without_fail_is_solved_exactly():
    result = solve(site(generator(10, 100, 10, standby={})))

    assert totals(result) == pytest.approx(repairable(0, 1 / 100, 1 / 100))
    assert result.lole_h.error is None


def test_each_outage_loses_the_delay_and_all_that_follows_the_fuel(engine):
    diesel = generator(20, standby={"start_delay": "30 min", "fuel": "30 kWh"})
    beyond = math.exp(-3.5 / 4)
    hours = OUTAGES * 4 * (1 - math.exp(-0.5 / 4) + beyond)

    result = simulate(site(diesel), years=100, engine=engine)

    assert_all_near(result, [hours, 10 * hours, OUTAGES * (1 + beyond)])


def test_a_life_of_fixed_running_hours_ends_whatever_the_calendar(engine):
    # It runs 2 h a day, and fails in every 3.5 h of that.
    times = {"time_to_failure": "3.5 h", "time_to_repair": "1 s"}
    fixed = {key: {"distribution": "fixed", "value": value} for key, value in times.items()}
    diesel = generator(10, standby={"failure_clock": "running"}, reliability=fixed)
    keys = {"grid": grid(outages=out((5, 2))), "diesel": diesel, "site": load(10)}

    result = simulate(System(keys, period="24 h"), years=2000, engine=engine)

    assert_near(result.lolf, 2 / 3.5)


def certain(components, engine, connections=None, **more):
    return totals(
        simulate(System(components, connections, period="12 h", **more), years=2, engine=engine)
    )


def test_standby_serves_before_storage_and_does_not_charge_it(engine):
    # The store bridges the delay with 5 kWh, and has the other 5 kWh when the fuel is gone.
    diesel = generator(50, standby={"start_delay": "30 min", "fuel": "20 kWh"})
    keys = {
        "grid": grid(outages=out((0, 5))),
        "diesel": diesel,
        "store": battery(10, 10),
        "site": load(10),
    }

    assert certain(keys, engine) == pytest.approx([2, 20, 1])


def test_units_share_by_capacity(engine):
    # a gives 2.5 kW, and is dry after 2 h. b then gives all, and has 15 kWh left for it.
    a, b = generator(10, standby={"fuel": "5 kWh"}), generator(30, standby={"fuel": "30 kWh"})
    keys = {"grid": grid(outages=out((0, 6))), "a": a, "b": b, "site": load(10)}

    assert certain(keys, engine) == pytest.approx([2.5, 25, 1])


def test_a_unit_that_cannot_reach_the_shortfall_is_not_started(engine):
    # Cut off for the first 2 h, it begins its delay only then.
    diesel, line = generator(10, standby={"start_delay": "1 h"}), link(outages=out((0, 2)))
    keys = {"grid": grid(outages=out((0, 5))), "diesel": diesel, "line": line, "site": load(10)}

    assert certain(keys, engine, [["grid", "site", "line", "diesel"]]) == pytest.approx([3, 30, 1])


def test_a_shared_tank_runs_dry_and_is_refilled(engine):
    # 40 kWh last 4 h of each 6. After the refill the units start again, which takes half an hour.
    units = generator(8, count=2, standby={"tank": "main", "start_delay": "30 min"})
    tanks = {"main": {"fuel": "40 kWh", "refill_every": "6 h"}}

    assert certain({"units": units, "site": load(10)}, engine, tanks=tanks) == pytest.approx(
        [4, 40, 2]
    )


def chp(**more):
    return {
        "type": "chp",
        "capacity": "10 kW",
        "schedule": {"values": [0.3, 0], "step": "6 h"},
        **more,
    }


def test_a_scheduled_chp_gives_its_schedule_on_the_grid_and_all_when_islanded(engine):
    # On the weak grid 2 kW are lacking, and then 5 kW. In the hour of the outage, none.
    keys = {"grid": grid(capacity="5 kW", outages=out((2, 1))), "chp": chp(), "site": load(10)}
    exact = [11, 5 * 2 + 6 * 5, 1]

    assert certain(keys, engine) == pytest.approx(exact)
    assert totals(solve(System(keys, period="12 h"))) == pytest.approx(exact)


def test_a_scheduled_chp_needs_its_delay_only_from_cold(engine):
    unit = chp(standby={"start_delay": "30 min"})
    keys = {"grid": grid(outages=out((2, 1), (8, 2))), "chp": unit, "site": load(10)}

    assert certain(keys, engine) == pytest.approx([0.5, 5, 1])


def test_failed_starts_alone_make_a_run_random(engine):
    diesel = generator(10, standby={"start_failure": 0.25})
    keys = {"grid": grid(outages=out((2, 3))), "diesel": diesel, "site": load(10)}

    assert_near(simulate(System(keys, period="12 h"), engine=engine).lole_h, 0.75)


TANK = {"fuel": "5 kWh", "refill_every": "1 d"}


@pytest.mark.parametrize(
    ("diesel", "more", "said"),
    [
        (generator(1, start_failure=0.1), {}, 'It belongs under "standby"'),
        (generator(1, standby={"fuel": "5 kW"}), {}, "diesel.standby.fuel: kW is a power"),
        (generator(1, standby={"tank": "mian"}), {"tanks": {"main": TANK}}, 'Did you mean "main"?'),
        (generator(1), {"tanks": {"main": TANK}}, "no unit draws on main"),
        (
            generator(1, standby={"tank": "main"}),
            {"tanks": {"main": TANK}, "period": "12 h"},
            "tanks.main.refill_every: '1 d' is longer than the period",
        ),
        (
            generator(1, standby={"failure_clock": "running"}, reliability=DERATED),
            {},
            "which of these end only by running",
        ),
        (generator(1, standby=True, reliability=fails(1, 1)), {}, "diesel.standby: expected keys"),
    ],
)
def test_bad_standby_is_refused(diesel, more, said):
    assert said in refusal(site, diesel, **more)


def behind_a_transfer_switch(backup, **shed):
    """`backup` can carry only `vital`, and so leave all of `main` to the other load."""
    keys = {"main": generator(10), "other": load(8, priority=2, **shed), "vital": load(5)}
    keys |= {"switch": link(one_way=True), "backup": backup}
    return System(keys, [["main", "other"], ["main", "switch", "vital", "backup"]], period="24 h")


def test_a_standby_unit_is_not_started_for_a_shed_load_beyond_a_one_way_link():
    system = behind_a_transfer_switch(generator(5, standby={}))

    assert totals(solve(system)) == pytest.approx([24, 3 * 24, 0])
    assert totals(simulate(system, years=2)) == pytest.approx([24, 3 * 24, 0])


def test_a_store_that_could_relieve_a_shed_load_beyond_a_one_way_link_is_left_to_fill():
    """It fills at 5 kW for 3 h, and then gives the missing 3 kW for 5 h."""
    system = behind_a_transfer_switch(battery(15, 5), partial=False)

    assert totals(simulate(system, years=2)) == pytest.approx([9, 8 * 9, 3])


def test_replications_of_one_period_start_with_failed_starts_as_often_as_the_long_run():
    diesel = generator(5, standby={"start_failure": 0.2})
    keys = {"grid": grid(100, 50), "diesel": diesel, "store": battery(20, 5), "site": load(5)}
    system = System(keys, period="2 h")

    runs = [simulate(system, years=100, seed=seed, engine="compiled") for seed in range(60)]

    exact = solve(system).lolp.value
    stderr = math.sqrt(exact / 6000)
    assert np.mean([run.lolp.value for run in runs]) == pytest.approx(exact, abs=3.5 * stderr)
    assert stderr < 0.055 * exact


def test_a_unit_whose_start_signal_never_ends_has_failed_to_start_in_the_long_run(engine):
    diesel = generator(5, standby={"start_failure": 0.05}, outages=out((9, 1)))
    system = System({"diesel": diesel, "site": load(5)}, period="24 h")

    assert simulate(system, years=100, engine=engine).lolp.value == pytest.approx(1)


def test_a_rare_failed_start_in_a_long_outage_is_no_disagreement():
    diesel = generator(10, standby={"start_failure": 0.002})
    keys = {"base": generator(10), "diesel": diesel, "site": load([9] + [15, 16] * 100 + [21])}

    assert check(System(keys, period="202 h"), years=100).agree is not False


def test_rates_of_zero_may_not_cut_off_the_state_of_a_failed_start():
    moves = [
        {"from": "up", "to": "down", "rate": "0 /h"},
        {"from": "down", "to": "up", "rate": "1 /h"},
    ]
    reliability = {"states": {"up": 1, "down": 0}, "transitions": moves}

    assert "cut off" in refusal(
        site, generator(1, standby={"start_failure": 0.1}, reliability=reliability)
    )


def test_fuel_is_stated_as_electricity():
    diesel = {"type": "generator", "capacity": "9 kW", "standby": {"fuel": "50 kWh"}}
    parts = {"utility": {"type": "grid"}, "diesel": diesel, "site": load(5)}

    assert "of electricity" in refusal(System(parts).variant, {"diesel.standby.fuel": "200 L"})


def test_the_interpreted_engine_takes_more_units_than_its_lists_hold():
    """Their pools of random numbers are then so long that they are kept in an `array`."""
    diesels = generator(0.05, count=300, standby={"start_failure": 1e-12})
    parts = {"grid": grid(outages=out((3, 4))), "diesel": diesels, "site": load(20)}

    result = simulate(System(parts, period="24 h"), years=2, engine="interpreted")

    assert result.eens_kwh.value == pytest.approx(4 * (20 - 300 * 0.05))
