"""The rules of switching, one at a time, and the textbook's feeders."""

import math

import pytest

import firmgrid
from firmgrid import System, endurance, simulate, solve
from support.build import (
    assert_all_near,
    assert_near,
    assert_within_error,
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
from support.feeders import fixed, switch

BOOK = {
    "breaker": ([2.2] * 4, [6.0] * 4, 2.2, 6.0, 84_000),
    "fuses": ([1.0, 1.4, 1.2, 1.0], [3.6, 4.4, 4.0, 3.6], 1.15333, 3.90667, 54_800),
    "disconnectors": ([1.0, 1.4, 1.2, 1.0], [1.5, 2.65, 3.3, 3.6], 1.15333, 2.57667, 35_200),
    "tie": ([1.0, 1.4, 1.2, 1.0], [1.5, 1.95, 2.25, 1.5], 1.15333, 1.795, 25_050),
}
"""Each load's λ and U, SAIFI, SAIDI and EENS, as sums over single faults."""


def radial(stage):
    return firmgrid.load("radial-feeder").variant(stage)


def of_loads(result, key):
    return [indices[key].value for indices in result.loads.values()]


@pytest.mark.parametrize("stage", BOOK)
def test_the_four_stages_of_the_radial_feeder(stage):
    rates, hours, saifi, saidi_h, eens_kwh = BOOK[stage]

    result, simulated = solve(radial(stage)), simulate(radial(stage), years=6000, engine="compiled")

    assert of_loads(result, "lolf") == pytest.approx(rates, rel=1e-3)
    assert of_loads(result, "lole_h") == pytest.approx(hours, rel=1e-3)
    expected = {
        "saifi": saifi,
        "saidi_h": saidi_h,
        "caidi_h": saidi_h / saifi,
        "eens_kwh": eens_kwh,
    }
    for key, value in expected.items():
        assert result.indices[key].value == pytest.approx(value, rel=1e-3)
        assert_near(simulated.indices[key], value)
    assert 1 - result.asai.value == pytest.approx(saidi_h / 8760, rel=1e-3)
    assert simulated.asai.ci95[0] == pytest.approx(1 - simulated.saidi_h.ci95[1] / 8760)
    assert "failure-mode analysis of order 2" in result.assumptions[-1]


def test_fuses_that_fail_one_time_in_ten_and_are_then_pulled_by_hand():
    keys = {"type": "fuse", "failure_on_demand": "10 %", "switching_time": "30 min"}
    system = radial("disconnectors").variant({f"fuse_{n}": keys for n in "abcd"})

    result = solve(system)

    # Each load gets a tenth of the other laterals' faults, for half an hour.
    assert of_loads(result, "lolf") == pytest.approx([1.12, 1.48, 1.3, 1.12], rel=1e-3)
    assert of_loads(result, "lole_h") == pytest.approx([1.56, 2.69, 3.35, 3.66], rel=1e-3)
    assert_near(simulate(system, years=6000).loads["a"].lolf, 1.12)


def test_behind_a_fuse_that_sticks_the_disconnectors_isolate():
    result = solve(radial("disconnectors").variant({"fuse_b.failure_on_demand": "50 %"}))

    assert of_loads(result, "lole_h") == pytest.approx([1.65, 2.65, 3.9, 4.2], rel=1e-3)


def test_a_tie_that_closes_six_times_in_ten():
    result = solve(radial("tie").variant({"backfeed.failure_on_demand": 0.4}))

    with_it, without = BOOK["tie"][1], BOOK["disconnectors"][1]
    mixed = [0.6 * a + 0.4 * b for a, b in zip(with_it, without, strict=True)]
    assert of_loads(result, "lole_h") == pytest.approx(mixed, rel=1e-3)


def test_a_disconnector_that_sticks_leaves_the_work_to_the_next():
    result = solve(radial("disconnectors").variant({"switch_3.failure_on_demand": 1}))

    assert of_loads(result, "lole_h") == pytest.approx([1.5, 2.65 + 0.3 * 3.5, 3.3, 3.6], rel=1e-3)


def test_a_tie_carries_no_more_than_its_capacity():
    result = solve(radial("tie").variant({"backfeed.capacity": "5 MW"}))

    # For a fault on the first section, 9 MW ask for 5, through 3.5 h.
    assert result.eens_kwh.value == pytest.approx(25_050 + 0.2 * 3.5 * 4000, rel=1e-3)


def test_a_link_that_fails_open_trips_nothing():
    result = solve(radial("breaker").variant({"lateral_b.fails_open": True}))

    assert of_loads(result, "lolf") == pytest.approx([1.6, 2.2, 1.6, 1.6], rel=1e-3)


def test_rbts_bus_2():
    """The published figures take every repair as its mean, so that none ends before switching."""
    system = firmgrid.load("rbts-bus2")
    distribution = {"distribution": "fixed", "value": "5 h"}
    changes = {f"line_{n}.reliability.time_to_repair": distribution for n in range(1, 37)}

    result = solve(system.variant(changes))

    assert result.saifi.value == pytest.approx(0.248211, rel=1e-3)
    assert result.saidi_h.value == pytest.approx(3.61259, rel=1e-3)
    assert result.eens_kwh.value == pytest.approx(37_745.7, rel=1e-3)
    assert result.loads["lp_8"].lole_h.value == pytest.approx(0.54275, rel=1e-3)


def backed_up(source, chains=(), **more):
    parts = {"utility": source, "site": load(10), "tie": switch("tie", 2), "other": grid()}
    return System(parts | more, [*(chains or [["utility", "site"]]), ["site", "tie", "other"]])


def test_a_repair_before_the_switching_restores_supply_at_once(engine):
    system, events = backed_up(grid(100, 4)), 8760 / 104
    hours = events * 4 * -math.expm1(-2 / 4)

    assert totals(solve(system)) == pytest.approx([hours, 10 * hours, events])
    assert_all_near(simulate(system, years=100, engine=engine), [hours, 10 * hours, events])


def test_a_tie_is_closed_from_the_start_for_a_supply_that_is_never_whole(engine):
    """The unit gives 6 kW at best, and all but never fails."""
    moves = [{"from": "a", "to": "b", "rate": "1e-9 /h"}, {"from": "b", "to": "a", "rate": "1 /h"}]
    unit = generator(10, reliability={"states": {"a": 0.6, "b": 0}, "transitions": moves})

    assert simulate(backed_up(unit), years=20, engine=engine).lole_h.value == 0


def test_a_tie_closes_for_a_scheduled_outage_after_its_time(engine):
    system = backed_up(grid(outages=out((8759, 5), (300, 1))))

    assert totals(solve(system)) == pytest.approx([3, 30, 2])
    assert totals(simulate(system, years=3, engine=engine)) == pytest.approx([3, 30, 2])


def test_a_tie_stays_open_while_it_would_restore_nothing():
    """So the second of two lines still leaves the site without supply, until 2 h pass or one is
    back.
    """
    lines = {"north": link(90, 10), "south": link(90, 10)}
    system = backed_up(grid(), [["utility", name, "site"] for name in lines], **lines)

    result = solve(system)

    events = 8760 * 0.01 * 0.2
    assert result.lolf.value == pytest.approx(events, rel=1e-9)
    assert result.lole_h.value == pytest.approx(8760 * (0.01 - (0.1 * math.exp(-0.2)) ** 2))


def test_a_shock_is_a_short_circuit_and_a_scheduled_outage_is_none():
    parts = {"utility": grid(), "head": switch("breaker"), "site": load(1), "end": load(1)}
    chains, storm = (
        [["utility", "head", "site", "line", "end"]],
        {"rate": "9 /yr", "duration": "1 h"},
    )

    planned = System(parts | {"line": link(outages=out((5, 3)))}, chains)
    shocked = System(
        parts | {"line": link()}, chains, shocks={"storm": storm | {"affects": ["line"]}}
    )

    assert of_loads(solve(planned), "lole_h") == [3, 0]
    assert of_loads(solve(shocked), "lole_h") == pytest.approx([8760 / (8760 / 9 + 1)] * 2)


def microgrid(coupling, **more):
    parts = {
        "utility": grid(),
        "head": switch("breaker"),
        "line": link(400, 4),
        "coupling": coupling,
    }
    parts |= {"store": battery(20, 10, charge_power="1e6 kW"), "site": load(10)}
    return System(parts | more, [[*parts, *more]])


def test_a_microgrid_islands_behind_a_breaker_and_dies_with_the_feeder_without(engine):
    events = 8760 / 404

    for coupling, share in ((switch("breaker"), math.exp(-2 / 4)), (link(), 1)):
        exact = [events * share * 4, events * share * 40, events * share]
        assert totals(solve(microgrid(coupling))) == pytest.approx(exact, rel=5e-3)
        assert_all_near(simulate(microgrid(coupling), years=500, engine=engine), exact)
    assert "Some faults take store out too" in solve(microgrid(link())).assumptions[0]


def test_a_one_way_breaker_keeps_a_microgrid_from_feeding_the_feeder():
    def island(**coupling):
        parts = {"utility": grid(90, 10), "town": load(10), "own": switch("breaker", **coupling)}
        parts |= {"site": load(10), "engine": generator(10)}
        return solve(System(parts, [[*parts]]))

    shared, kept = island(), island(one_way=True)

    assert [shared.loads[name].eens_kwh.value for name in ("town", "site")] == pytest.approx(
        [4380] * 2
    )
    assert [kept.loads[name].eens_kwh.value for name in ("town", "site")] == pytest.approx(
        [8760, 0]
    )
    assert "from engine is shared with town" in " ".join(shared.assumptions)
    assert "shared with" not in " ".join(kept.assumptions)


def test_with_no_copies_a_closed_switch_is_a_joint_and_a_tie_is_a_gap():
    without = {"backfeed.count": 0} | {f"switch_{n}.count": 0 for n in (2, 3, 4)}

    result = solve(radial("tie").variant(without))

    assert result.saidi_h.value == pytest.approx(BOOK["fuses"][3], rel=1e-3)
    assert "switch_2: It is left out" in " ".join(result.assumptions)


def test_a_load_that_is_always_shed_is_named_beside_saifi():
    result = solve(radial("fuses").variant({"fuse_a.capacity": "1 MW"}))

    assert "nearly all the time at a." in " ".join(result.assumptions)


def test_behind_a_disconnector_a_store_serves_only_once_that_is_open():
    system, events = microgrid(switch("disconnector", 1)), 8760 / 404
    hours = events * 4 * (1 - math.exp(-1 / 4) + math.exp(-3 / 4))

    result = simulate(system, years=2000)

    exact = [hours, 10 * hours, events * (1 + math.exp(-3 / 4))]
    assert_all_near(result, exact)
    assert_within_error(solve(system), exact, 0.02)


def test_a_fault_does_not_pass_through_a_ups():
    ups = {"type": "ups", "capacity": "10 kW", "energy": "20 kWh", "charge_power": "1e6 kW"}
    parts = {
        "utility": grid(),
        "head": switch("breaker"),
        "line": link(400, 4),
        "ups": ups,
        "site": load(10),
    }

    result = solve(System(parts, [[*parts]]))

    assert result.lolf.value == pytest.approx(8760 / 404 * math.exp(-2 / 4), rel=5e-3)


def test_a_crew_and_the_months_and_a_horizon_work_with_switches():
    crewed = backed_up(grid(100, 4), crew={"type": "repair_crew", "repairs": ["utility"]})
    hours = 8760 / 104 * 4 * -math.expm1(-2 / 4)
    seasonal = backed_up(grid(reliability=fails(100, 4) | {"seasonal": [9] + [1] * 11}))
    worn = fixed(900, 4) | {"wear_out": {"distribution": "weibull", "shape": 3, "scale": "0.3 yr"}}
    as_before = grid(reliability=worn | {"after_repair": "as_before"})
    ageing = backed_up(grid()).variant({"horizon": "2 yr", "utility": as_before})

    assert_near(simulate(crewed, years=100).lole_h, hours)
    assert firmgrid.check(seasonal, years=300).agree
    assert firmgrid.check(ageing, years=200).agree


def test_endurance_keeps_the_switches(engine):
    found = endurance(microgrid(switch("breaker")).variant({"period": "24 h"}), engine=engine)

    assert set(found.endurance_h) == {2}


def test_the_list_of_events_names_the_fault_and_what_has_opened(tmp_path):
    simulate(radial("tie"), years=30, events=tmp_path / "events.csv")

    text = (tmp_path / "events.csv").read_text()

    assert "fuse_b (open); lateral_b\n" in text
    assert "head (open); section_3\n" in text
    assert "backfeed" not in text


def test_what_cannot_switch_says_so():
    assert "the switching of tie" in declined(
        lambda s: firmgrid.transient(s, "1 d"), backed_up(grid(100, 4))
    )


def test_switching_times_need_the_lengths_of_outages():
    system = backed_up(grid(reliability={"forced_outage_rate": 0.1}))

    assert all("no repair time is stated" in declined(call, system) for call in (solve, simulate))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"type": "tie"}, "switching_time"),
        (switch("breaker", count=2), "a switch has no copies"),
        (switch("fuse", failure_on_demand=10), "percentage"),
    ],
)
def test_an_invalid_switch_is_refused(keys, said):
    assert said in refusal(microgrid, keys)


def test_copies_take_their_scheduled_outages_in_turn(engine):
    def fleet(**more):
        outages = [{"start": "8750 h", "duration": "100 h", **more}]
        return System({"unit": generator(10, 900, 100, count=3, outages=outages), "site": load(20)})

    usual, one_away = 1 - 0.9**3 - 3 * 0.81 * 0.1, 1 - 0.81
    hours = 8460 * usual + 300 * one_away

    assert solve(fleet()).lole_h.value == pytest.approx(8660 * usual + 100)
    assert solve(fleet(stagger="100 h")).lole_h.value == pytest.approx(hours)
    assert_near(simulate(fleet(stagger="100 h"), years=1500, engine=engine).lole_h, hours, 0.04)


def test_customers_weigh_the_loads_and_those_with_none_are_named():
    parts = {"utility": grid(), "a": load(1, customers=3, count=2), "line": link(90, 10)}
    parts |= {"b": load(1, customers=2), "c": load(1)}

    result = solve(System(parts, [[*parts]]))

    assert (result.saifi.value, result.saidi_h.value) == pytest.approx((87.6 / 4, 876 / 4))
    assert "SAIFI and SAIDI leave out c, with no customers." in result.assumptions


def test_explain_prints_the_failure_modes_of_each_load():
    found = firmgrid.explain(radial("tie"))

    table = found.frames("modes")[1].set_index("failure")

    assert table["duration_h"][:-1].to_dict() == pytest.approx(
        {"lateral_b": 2, "section_1": 0.5, "section_2": 4, "section_3": 0.5, "section_4": 0.5}
    )
    assert table["lolf"]["section_3"] == pytest.approx(0.3, rel=1e-3)
    assert abs(table["lole_h"]["overlaps"]) < 1e-3
    assert "Failure modes, to order 2" in str(found)
