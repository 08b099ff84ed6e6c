"""The transfer switch, against closed forms."""

import math

import pytest

import firmgrid
from firmgrid import System, simulate
from firmgrid.cli.overview import overview
from firmgrid.drawing.symbols import ratings
from firmgrid.model.system import plant_of
from support.build import (
    assert_all_near,
    assert_near,
    battery,
    declined,
    fails,
    generator,
    grid,
    link,
    load,
    out,
    refusal,
    totals,
)
from support.controllers import DemandResponse, policy_of

CHAINS = [["utility", "ats", "ward"], ["diesel", "ats.emergency"]]
DAILY = grid(outages=out((6, 4)))
OUTAGES = 8760 / 54
"""A year's outages of a grid that is up for 50 h and down for 4 h."""


def ats(transfer_time="6 min", **more):
    return {"type": "transfer_switch", "transfer_time": transfer_time, **more}


def diesel(kw=30, delay="12 min", **more):
    return generator(kw, standby={"start_delay": delay}, **more)


def site(chains=(), keys=None, **parts):
    parts = {"utility": DAILY, "ats": ats(), "ward": load(10), "diesel": diesel()} | parts
    return System(parts, [*CHAINS, *chains], **keys or {})


def day(engine, *chains, **parts):
    return simulate(site(chains, {"period": "24 h"}, **parts), years=3, engine=engine, energy=True)


def test_load_is_out_for_the_start_and_the_transfer(engine):
    assert totals(day(engine)) == pytest.approx([0.3, 3, 1])


def test_each_switch_takes_its_own_time_after_the_shared_start(engine):
    chains = ["utility", "later", "lifts"], ["diesel", "later.emergency"]
    result = day(engine, *chains, later=ats("30 min"), lifts=load(5))
    assert totals(result.loads["ward"]) == pytest.approx([0.3, 3, 1])
    assert totals(result.loads["lifts"]) == pytest.approx([0.7, 3.5, 1])


def test_diesel_feeds_nothing_on_the_normal_side(engine):
    result = day(engine, ["utility", "office"], office=load(5))
    assert totals(result.loads["office"]) == pytest.approx([4, 20, 1])


def test_sources_are_never_in_parallel(engine):
    # The grid is too weak all day, and so is the diesel while the grid is out.
    result = day(engine, utility=DAILY | {"capacity": "8 kW"}, diesel=diesel(7))
    assert result.eens_kwh.value == pytest.approx(20 * 2 + 0.3 * 10 + 3.7 * 3)


def test_battery_on_the_normal_side_bridges_the_transfer_and_does_not_delay_it(engine):
    result = day(engine, ["store", "utility"], store=battery(100, 4))
    assert totals(result) == pytest.approx([0.3, 0.3 * 6, 1])


def test_switch_goes_back_to_a_battery_when_the_diesel_is_dry(engine):
    dry = generator(30, standby={"fuel": "20 kWh"})
    result = day(engine, ["store", "utility"], store=battery(11, 10), diesel=dry)
    assert totals(result) == pytest.approx([4 - 2 - 1.1, 9, 1])


@pytest.mark.parametrize(("kw", "eens_kwh"), [(12, 0), (6, 0.3 * 4)])
def test_generator_on_the_normal_side_holds_the_switch_only_if_it_suffices(engine, kw, eens_kwh):
    result = day(engine, ["chp", "utility"], chp=generator(kw))
    assert result.eens_kwh.value == pytest.approx(eens_kwh)
    assert (result.energy["diesel"]["produced_kwh"].value > 0) == (kw < 10)


def test_second_grid_needs_only_the_transfer(engine):
    assert totals(day(engine, diesel=grid())) == pytest.approx([0.1, 1, 1])


@pytest.mark.parametrize("by_hand_h", [None, 2])
def test_failed_transfer_lasts_until_it_is_made_by_hand_or_the_grid_is_back(engine, by_hand_h):
    manual = {"manual_transfer_time": f"{by_hand_h} h"} if by_hand_h else {}
    system = site(utility=grid(50, 4), ats=ats(failure_to_transfer=0.2, **manual))

    def cut_h(most_h):
        return 4 * -math.expm1(-most_h / 4)

    hours = OUTAGES * (0.8 * cut_h(0.3) + 0.2 * cut_h(0.2 + (by_hand_h or math.inf)))
    assert_all_near(simulate(system, years=150, engine=engine), [hours, 10 * hours, OUTAGES])


@pytest.mark.parametrize(("fails_to", "lole_h"), [(0, 0.3 + 1.2), (1, 4)])
def test_switch_stays_where_it_is_while_the_diesel_is_out(engine, fails_to, lole_h):
    broken = diesel(outages=out((7, 1)))
    result = day(engine, diesel=broken, ats=ats(failure_to_transfer=fails_to))
    assert result.lole_h.value == pytest.approx(lole_h)


def test_own_failure_cuts_both_sources(engine):
    system = site(utility=grid(), ats=ats(reliability=fails(50, 4)))
    result = simulate(system, years=100, engine=engine)
    assert_all_near(result, [4 * OUTAGES, 40 * OUTAGES, OUTAGES])


def test_fault_on_the_normal_side_leaves_the_diesel_alive(engine):
    parts = {"utility": grid(), "main": {"type": "breaker"}, "cable": link(50, 4)}
    parts |= {"ats": ats(), "ward": load(10), "diesel": diesel()}
    system = System(parts, [["utility", "main", "cable", "ats", "ward"], CHAINS[1]])
    result = simulate(system, years=40, engine=engine)
    assert_near(result.lole_h, OUTAGES * 4 * -math.expm1(-0.3 / 4))


def test_it_works_beside_a_controller(engine):
    halved = policy_of(DemandResponse(load="ward", share=1.0, scales=True))
    system = site(keys={"period": "24 h", "policies": [halved]})
    assert simulate(system, years=3, engine=engine).lole_h.value == pytest.approx(0.3)


@pytest.mark.parametrize("transfer_time", ["0 s", "1 min"])
def test_quick_transfer_is_a_momentary_interruption(engine, transfer_time):
    parts = {"ats": ats(transfer_time), "diesel": diesel(delay="3 min")}
    system = site(utility=grid(50, 4), ward=load(10, customers=1), **parts)
    result = simulate(system, years=40, engine=engine)
    assert result.saifi.value == 0
    assert_near(result.maifi, OUTAGES)


def test_units_that_start_in_turn_do_so_while_the_switch_is_still_open(engine):
    units = generator(6, count=3, standby={"start_delay": "12 min", "start": "in_turn"})
    result = day(engine, diesel=units)
    assert totals(result) == pytest.approx([0.3, 3, 1])
    assert result.energy["diesel"]["starts"].value == pytest.approx(2)


def test_endurance_follows_the_transfer():
    parts = {"utility": grid(), "diesel": generator(30, standby={"fuel": "50 kWh"})}
    system = site([["store", "ward"]], {"period": "24 h"}, store=battery(3, 10), **parts)
    assert firmgrid.endurance(system).endurance_h == pytest.approx([5.3] * 24)


def test_overview_and_diagram_state_the_transfer_and_the_ride_through():
    system = site(ats=ats("2 s", reliability=fails(50, 4)), ward=load(10, ride_through="10 s"))
    said, plant = " ".join(overview(system)[1]["operation"]), plant_of(system)
    labels = [line for node in plant.nodes for line in ratings(plant, node)]
    assert "in 2 s" in said
    assert "ats: its parts' figures above leave out its failures as a whole" in said
    assert {"transfers in 2 s", "rides through 10 s"} <= {*labels}


def test_graph_holds_the_emergency_terminal():
    again = System.from_graph(site(keys={"period": "24 h"}).to_graph())
    assert simulate(again, years=2, engine="simpy").lole_h.value == pytest.approx(0.3)


def test_wrong_wiring_and_idle_keys_are_refused():
    parts = dict(site().components)
    assert "[source, ats.emergency]" in refusal(System, parts, [["diesel", *CHAINS[0]]])
    misspelt = [CHAINS[0], ["diesel", "ats.emergncy"]]
    assert 'Did you mean "ats.emergency"' in refusal(System, parts, misspelt)
    assert "reaches the normal side of ats" in refusal(simulate, site(utility=battery(5, 5)))
    idle = site(ats=ats(manual_transfer_time="1 h"))
    assert 'add "failure_to_transfer"' in refusal(simulate, idle)
    assert "shorter than" in refusal(site, ats=ats(manual_transfer_time="1 s"))


def test_refusals_name_the_switch_and_not_its_contacts():
    slow = {"ats": ats("4 min"), "diesel": diesel(delay="3 min"), "ward": load(10, customers=1)}
    untimed = site(utility=grid(reliability={"forced_outage_rate": 0.01}))
    limited = site(ats=ats(capacity="20 kW"), utility=generator(10, 90, 10))

    assert "with diesel, ats by any method" in declined(firmgrid.solve, untimed)
    assert "the delays of ats, diesel may" in declined(firmgrid.solve, site(**slow))
    assert "_contact" not in declined(firmgrid.operating_reserve, limited, lead_time="4 h")
