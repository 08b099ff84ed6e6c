"""Which engines run, and when they start. Each figure is worked out beside its test."""

import math

import pytest

from firmgrid import InputError, System, check, simulate, solve
from support.build import (
    assert_near,
    battery,
    generator,
    grid,
    link,
    load,
    out,
    pv,
    refusal,
)
from support.daily_plants import CURVE, FOLLOW, SLOW, assert_has, day, in_order, run


def test_an_engine_beside_a_grid_runs_only_when_it_is_needed(engine):
    diesel = generator(100, count=2, fuel_curve=CURVE, min_load=0.3)
    parts = {"utility": grid(outages=out((1, 2))), "diesel": diesel, "site": load(20)}

    _, accounts = run(day(parts), engine)

    assert_has(accounts["diesel"], run_h=2, produced_kwh=60, dumped_kwh=20, fuel_l=31, starts=1)


def test_a_minimum_load_goes_before_pv_and_its_surplus_into_a_store(engine):
    """From 02:00 the store takes the 10 kW that are left, and is full at 05:00."""
    parts = {
        "utility": grid(outages=out((2, 10))),
        "diesel": generator(100, min_load=0.3, standby={}),
        "sun": pv([0, 5, 0, 0], 6),
        "store": battery(30, 20, initial_soc=0, charge_power="10 kW"),
        "site": load(20),
    }
    system = day(parts, {"type": "self_consumption"})

    _, accounts = run(system, engine)

    assert_has(accounts["diesel"], produced_kwh=300, dumped_kwh=70)
    assert_has(accounts["sun"], curtailed_kwh=30)
    assert_has(accounts["store"], charged_kwh=30)


@pytest.mark.parametrize(("charges", "lost_h"), [(False, 1), (True, 0)])
def test_a_standby_unit_may_charge_a_store(engine, charges, lost_h):
    """The store bridges the start, and is needed again while the engine is out for 2 h."""
    standby = {"start_delay": "1 h", "charges_stores": charges}
    parts = {
        "utility": grid(outages=out((1, 12))),
        "diesel": generator(20, standby=standby, outages=out((8, 1))),
        "store": battery(20, 10),
        "site": load(10),
    }

    assert run(day(parts), engine)[0].lole_h.value == pytest.approx(lost_h)


def cold_spares():
    """With k units down the chain has the weight (1/2)^k / k!."""
    standby = {"failure_clock": "running", "start": "in_turn"}
    spare = generator(100, 100, 50, count=2, standby=standby)
    weights = [0.5**k / math.factorial(k) for k in range(4)]
    lolp = weights[3] / sum(weights)
    system = System({"main": generator(100, 100, 50), "spare": spare, "site": load(100)})
    return system, 8760 * lolp, 8760 * lolp * 3 / 50


def test_cold_spares_are_a_birth_and_death_chain(engine):
    system, lole_h, lolf = cold_spares()

    result, exact = simulate(system, years=300, engine=engine), solve(system)

    assert [exact.lole_h.value, exact.lolf.value] == pytest.approx([lole_h, lolf], rel=1e-6)
    assert_near(result.lole_h, lole_h, 0.04)


def test_the_next_unit_starts_once_a_start_has_taken_its_time_and_failed(engine):
    """Each failure costs a delay of 1 h. With all three, the outage of 10 h is lost."""
    standby = {"start": "in_turn", "start_failure": 0.5, "start_delay": "1 h"}
    diesel = generator(20, count=3, standby=standby)
    system = day({"utility": grid(outages=out((1, 10))), "diesel": diesel, "site": load(10)})

    result = simulate(system, years=4000, engine=engine)

    assert_near(result.lole_h, 1 / 2 + 2 / 4 + 3 / 8 + 10 / 8)


def test_failed_starts_in_turn_are_solved_analytically():
    diesel = generator(10, count=3, standby={"start": "in_turn", "start_failure": 0.1})
    system = day({"utility": grid(outages=out((1, 10))), "diesel": diesel, "site": load(20)})

    assert solve(system).lole_h.value == pytest.approx(10 * (3 * 0.01 * 0.9 + 0.001))


def test_the_methods_agree_on_unlike_units_in_turn():
    standby = {"start": "in_turn", "start_failure": 0.1, "failure_clock": "running"}
    parts = {
        "utility": grid(60, 12),
        "large": generator(20, 40, 20, standby=standby),
        "small": generator(8, 40, 20, count=2, standby=standby),
        "site": load([7, 15, 26, 15], 6),
    }

    assert check(day(parts), years=20_000, engine="compiled").agree


def test_the_fewest_units_run_that_cover_the_load_and_the_reserve(engine):
    parts = {
        "diesel": generator(100, count=3, fuel_curve=CURVE),
        "site": load([50, 90, 150, 240], 6),
    }

    _, plain = run(day(parts), engine)
    _, reserved = run(day(parts, FOLLOW | {"spinning_reserve": 0.2}), engine)

    assert_has(plain["diesel"], run_h=6 * (1 + 1 + 2 + 3))
    assert_has(reserved["diesel"], run_h=48, fuel_l=48 * 8 + 3180 * 0.25)


def test_of_unlike_units_the_fewest_run_and_then_the_smallest(engine):
    parts = {
        "large": generator(200),
        "small": generator(50, count=2),
        "site": load([40, 90, 220, 280], 6),
    }

    _, accounts = run(day(parts, FOLLOW), engine)

    assert_has(accounts["large"], run_h=18)
    assert_has(accounts["small"], run_h=6 * (1 + 0 + 1 + 2))


def test_a_unit_goes_on_until_the_one_that_relieves_it_runs(engine):
    slow = {"start_delay": "30 min"}
    parts = {"large": generator(200, standby={}), "small": generator(50, standby=slow)}

    result, accounts = run(day(parts | {"site": load([40, 90], 12)}, FOLLOW), engine)

    assert result.lole_h.value == 0
    assert_has(accounts["large"], run_h=12.5)


def test_a_unit_behind_a_full_line_is_not_started(engine):
    parts = {
        "far": generator(50, count=3, standby={"start": "in_turn"}),
        "line": link(capacity="70 kW"),
        "site": load(150),
    }

    _, accounts = run(day(parts, chains=[["far", "line", "site"]]), engine)

    assert_has(accounts["far"], run_h=48, produced_kwh=70 * 24)


def test_a_reserve_that_is_out_of_reach_does_not_cost_a_block_load_its_supply(engine):
    parts = {"diesel": generator(50, count=2), "site": load(90, partial=False)}

    result, _ = run(day(parts, FOLLOW | {"spinning_reserve": 0.2}), engine)

    assert result.lole_h.value == 0


def test_an_engine_on_the_normal_side_of_a_transfer_switch_is_started(engine):
    parts = {
        "prime": generator(20, fuel_curve=CURVE, outages=out((1, 2))),
        "backup": generator(20, standby={}),
        "switch": {"type": "transfer_switch", "transfer_time": "6 min"},
        "site": load(10),
    }

    _, accounts = run(
        day(parts, chains=[["prime", "switch", "site"], ["backup", "switch.emergency"]]), engine
    )

    assert_has(accounts["prime"], run_h=22)
    assert_has(accounts["backup"], run_h=2)


def test_cycle_charging_runs_the_fewest_units_too(engine):
    """One unit has 10 kW to spare: 4 h for the 40 kWh, which last 4 h."""
    diesel = generator(20, count=3, fuel_curve=CURVE)
    cycle = {"type": "cycle_charging", "generator": "diesel", "start_soc": 0.2, "stop_soc": 0.6}

    system = day({"diesel": diesel, "store": battery(100, 50), "site": load(10)}, cycle)

    assert_has(run(system, engine)[1]["diesel"], run_h=12, starts=3)


def test_a_minimum_run_time_outlasts_a_short_outage(engine):
    diesel = generator(100, count=2, min_load=0.3, min_run_time="3 h")
    parts = {"utility": grid(outages=out((1, 1), (10, 4))), "diesel": diesel, "site": load(50)}

    _, accounts = run(day(parts), engine)

    assert_has(accounts["diesel"], run_h=3 + 4, produced_kwh=5 * 50 + 2 * 30)


@pytest.mark.parametrize(
    ("policies", "said"),
    [
        ([FOLLOW | {"generators": ["roof"]}], "cannot be started at will"),
        ([FOLLOW, FOLLOW], "a policy that starts it already"),
        ([FOLLOW | {"start_soc": 1}], "never serve first"),
        ([{"type": "merit_order"}], "there is no order"),
        ([{"type": "merit_order", "by": "price"}], "diesel has no price"),
        ([{"type": "merit_order", "sources": ["store"]}], "is no source"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(policies, said):
    parts = {"roof": pv([0, 3], 12), "store": battery(6, 2), "diesel": generator(2)}

    assert said in refusal(day, parts | {"site": load(1)}, *policies)


@pytest.mark.parametrize("policy", [in_order("gas", "diesel"), FOLLOW | {"generators": ["gas"]}])
def test_a_backup_goes_on_until_the_engine_that_is_back_has_started(engine, policy):
    """The gas engine is out for 4 h, and then takes half an hour to start."""
    gas = generator(20, standby=SLOW, outages=out((2, 4)))
    parts = {"gas": gas, "diesel": generator(20, standby={}), "site": load(10)}
    result, accounts = run(day(parts, policy), engine)
    assert result.lole_h.value == pytest.approx(0, abs=1e-9)
    assert_has(accounts["diesel"], run_h=4.5, produced_kwh=45)


def test_a_transfer_switch_returns_only_when_the_engine_on_its_normal_side_runs(engine):
    gas = generator(20, standby=SLOW, outages=out((2, 4)))
    parts = {"gas": gas, "diesel": generator(20, standby={}), "site": load(10)}
    parts["ats"] = {"type": "transfer_switch", "transfer_time": "36 s"}
    chains = [["gas", "ats", "site"], ["diesel", "ats.emergency"]]
    result, _ = run(day(parts, FOLLOW | {"generators": ["gas"]}, chains=chains), engine)
    assert result.lole_h.value == pytest.approx(0.01)


def test_a_store_in_self_consumption_spares_an_engine_that_runs_as_needed(engine):
    """The grid is too weak for the night, whose 120 kWh the store holds."""
    parts = {"utility": grid(capacity="5 kW"), "sun": pv([0, 40], 12), "bank": battery(200, 30)}
    parts |= {"diesel": generator(20, fuel_curve=CURVE, min_load=0.3), "site": load(10)}
    _, accounts = run(day(parts, {"type": "self_consumption"}), engine)
    assert_has(accounts["diesel"], run_h=0)
    assert_has(accounts["bank"], discharged_kwh=120)


@pytest.mark.parametrize(
    ("keys", "policies", "words"),
    [
        ({}, [FOLLOW, in_order("diesel", "utility")], "cannot go before utility"),
        ({"service": {"every": "20 h", "duration": "4 h", "early": 1}}, [], "without end"),
        ({"type": "chp", "schedule": 0.5, "standby": {"start": "in_turn"}}, [], "none starts in"),
    ],
)
def test_keys_that_could_have_no_effect_together_are_refused(keys, policies, words):
    parts = {"utility": grid(), "diesel": generator(20) | keys, "site": load(10)}
    with pytest.raises(InputError, match=words):
        day(parts, *policies)
