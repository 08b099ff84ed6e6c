"""Importance and capacity value."""

import json
import math

import pytest

import firmgrid
from firmgrid import CapacityValue, Importance, Result, System, capacity_value, importance
from firmgrid.analytic.fmea.cut_sets import cut_sets_of
from firmgrid.cli.main import main
from firmgrid.model.system import plant_of
from support.build import assert_near, battery, generator, grid, link, load, refusal


def test_the_bridge_has_four_minimal_cut_sets():
    found = importance(firmgrid.load("bridge"))

    assert {cut.units: cut.probability for cut in found.cut_sets} == pytest.approx(
        {
            ("lower_in", "upper_in"): 0.01,
            ("lower_out", "upper_out"): 0.01,
            ("cross", "lower_in", "upper_out"): 0.001,
            ("cross", "lower_out", "upper_in"): 0.001,
        }
    )
    assert not any("not looked for" in note for note in found.assumptions)


def bridge_works(a, b, c, d, cross):
    """With a and b leading in, c after a, and d after b."""
    joined = (1 - (1 - a) * (1 - b)) * (1 - (1 - c) * (1 - d))
    return cross * joined + (1 - cross) * (1 - (1 - a * c) * (1 - b * d))


def test_the_bridges_birnbaum_values_are_the_slopes_of_its_closed_form():
    ups = {"upper_in": 0.9, "lower_in": 0.8, "upper_out": 0.7, "lower_out": 0.95, "cross": 0.6}
    changes = {
        f"{n}.reliability": {"forced_outage_rate": 1 - p, "mttr": "9 h"} for n, p in ups.items()
    }
    bridge = firmgrid.load("bridge").variant(changes)

    analytical, simulated = importance(bridge), importance(bridge, years=100)

    for name, up in ups.items():
        slope = bridge_works(*(ups | {name: 1}).values()) - bridge_works(
            *(ups | {name: 0}).values()
        )
        assert analytical.components[name].birnbaum.value == pytest.approx(slope)
        assert analytical.components[name].eens_saved_kwh.value == pytest.approx(
            slope * (1 - up) * 87_600
        )
        assert_near(simulated.components[name].birnbaum, slope, 0.03)


def test_birnbaum_is_for_one_copy_and_the_saving_for_all():
    found = importance(firmgrid.load("two-diesels").variant({"diesel.count": 3}))

    assert found.components["diesel"].birnbaum.value == pytest.approx(2 * 0.9 * 0.1)
    assert found.components["diesel"].share.value == pytest.approx(1)
    assert [str(cut) for cut in found.cut_sets] == ["2 × diesel"]
    assert found.cut_sets[0].probability == pytest.approx(0.028)


def test_a_cut_set_says_for_how_much_of_the_time_it_holds():
    parts = {"big": generator(10, 9, 1), "small": generator(5, 9, 1), "site": load([4, 8, 8, 8], 6)}

    found = importance(System(parts))

    assert [(str(cut), cut.time_share) for cut in found.cut_sets] == [("big", 0.75)]


def test_with_a_store_it_is_simulated_with_intervals():
    store = battery(20, 10, charge_power="1e6 kW", reliability={"mttf": "900 h", "mttr": "100 h"})
    system = System({"utility": grid(400, 0.4), "store": store, "site": load(10)})
    lost_kwh = 87_600 * 0.4 / 400.4

    found = importance(system, years=3000)

    assert found.method == "simulate"
    assert_near(found.components["store"].eens_saved_kwh, lost_kwh * 0.1 * (1 - math.exp(-5)), 0.03)
    assert found.components["utility"].share.value == 1
    assert [cut.units for cut in found.cut_sets] == [("utility",)]


def test_with_a_store_it_is_solved_and_a_small_saving_keeps_its_digits():
    """A store that is down loses the whole outage, and one that is up what outlasts its 2 h."""
    store = battery(20, 10, charge_power="1e6 kW", reliability={"mttf": "1e9 h", "mttr": "1e4 h"})
    system = System({"utility": grid(400, 0.4), "store": store, "site": load(10)})
    lost_kwh = 87_600 * 0.4 / 400.4

    found = importance(system)

    saved = found.components["store"].eens_saved_kwh
    assert found.method == "analytic"
    assert saved.value == pytest.approx(lost_kwh * 1e-5 * (1 - math.exp(-5)), abs=saved.error)
    assert saved.error < 0.1 * saved.value < 1e-3 * found.eens_kwh.value
    assert found.components["utility"].share.value == 1


def test_a_saving_within_the_noise_has_no_rank():
    """The two spares never matter. The twins matter alike, whichever a run puts first."""
    parts = {"utility": grid(), "twin_a": link(90, 10), "twin_b": link(90, 10), "site": load(10)}
    parts |= {"z_spare": generator(10, 1e7, 500), "a_spare": generator(10, 1e8, 500)}
    chains = [["utility", "twin_a", "twin_b", "site"], ["z_spare", "utility", "a_spare"]]

    found = importance(System(parts, chains, period="100 h"), years=200, engine="interpreted")

    first, second, *rest = found.components
    assert ({first, second}, rest) == ({"twin_a", "twin_b"}, ["a_spare", "z_spare"])
    assert f"Within the margins, {second} may matter as much." in found.verdict
    table, _, remarks = str(found).partition("EENS is")
    assert "spare" not in table
    assert "within the noise: a_spare, z_spare" in " ".join(remarks.split())
    low, high = found.components[first].share.ci95
    assert 0.3 < low < 0.09 / 0.19 < high < 0.65


def test_on_a_feeder_each_load_has_weak_spots_of_its_own():
    feeder = (
        firmgrid.load("radial-feeder").variant("tie").variant({"fuse_a.failure_on_demand": 0.1})
    )

    found = importance(feeder, load="b")

    saved = {name: share.eens_saved_kwh.value for name, share in found.components.items()}
    by_hand = {
        "lateral_b": 4800,
        "section_2": 1600,
        "section_3": 600,
        "fuse_a": 40,
        "lateral_a": 40,
    }
    assert {name: saved[name] for name in by_hand} == pytest.approx(by_hand, rel=1e-3)
    assert found.components["section_3"].birnbaum.value == pytest.approx(0.5 / 4, rel=1e-3)
    assert found.cut_sets[-1].units == ("fuse_a (stuck)", "lateral_a")


def test_a_failed_start_and_a_shock_are_members_of_cut_sets():
    found = importance(firmgrid.load("data-hall"), years=100)

    assert {"board", "2 × diesel, utility", "bad_fuel, utility", "ups#1, ups#2"} < {
        *map(str, found.cut_sets)
    }
    assert found.components["diesel"].birnbaum.value is None


def fleet(**more):
    return System({"old": generator(10, 90, 10, count=3), "site": load([12, 17, 24, 21], 6)} | more)


@pytest.mark.parametrize("options", [{}, {"years": 20}], ids=["analytical", "simulated"])
def test_a_unit_that_never_fails_is_worth_its_capacity(options):
    found = capacity_value(fleet(new=generator(7)), "new", **options)

    assert (found.elcc_kw.value, found.efc_kw.value) == pytest.approx(
        (7, 7), rel=1e-3 if options else 1e-6
    )
    assert not found.warnings


def test_so_it_is_beside_a_store_and_in_a_network():
    parts = {"utility": grid(90, 10), "line": link(90, 5), "site": load(10), "new": generator(7)}
    system = System(parts | {"store": battery(30, 5)}, [[*parts, "store"]])

    assert capacity_value(system, "new", years=20).elcc_kw.value == pytest.approx(7, rel=2e-3)


def test_a_unit_that_fails_against_a_closed_form():
    """A grid that is down a tenth of the time, and a 6 kW unit that is down a fifth, on 10 kW."""
    system = System({"utility": grid(90, 10), "unit": generator(6, 80, 20), "site": load(10)})

    found, simulated = capacity_value(system, "unit"), capacity_value(system, "unit", years=100)

    assert (found.elcc_kw.value, found.efc_kw.value) == pytest.approx((4.8, 4.8))
    assert_near(simulated.elcc_kw, 4.8)
    assert simulated.elcc_kw.ci95[0] < simulated.elcc_kw.value < simulated.elcc_kw.ci95[1]


def test_a_store_is_worth_what_it_saves_in_an_outage():
    """It serves 10 kW for 2 h, so the share of an outage's energy that is lost is exp(−2 / 4)."""
    store = battery(20, 10, charge_power="1e6 kW")
    system = System({"utility": grid(400, 4), "store": store, "site": load(10)})
    firm_kw = 10 * -math.expm1(-2 / 4)

    analytical = capacity_value(system, "store", method="analytic")

    assert analytical.efc_kw.value == pytest.approx(firm_kw, rel=0.01)
    assert_near(capacity_value(system, "store", years=400).efc_kw, firm_kw)


def test_it_warns_of_a_staircase():
    flat = capacity_value(fleet(new=generator(7)), "new", index="lole_h")
    jumping = capacity_value(fleet(new=generator(7, 80, 20)), "new", index="lole_h")

    assert "staircase here: every ELCC from 6 to 10 kW gives the same" in flat.warnings[0]
    assert "staircase here: at the ELCC it jumps" in jumping.warnings[0]


def test_it_warns_of_noise_and_of_no_risk():
    rare = System({"utility": grid(9000, 10), "unit": generator(6, 80, 20), "site": load(10)})
    safe = System({"utility": grid(), "unit": generator(6), "site": load(10)})

    assert "The noise is too large to tell" in capacity_value(rare, "unit", years=5).warnings[0]
    assert capacity_value(safe, "unit").elcc_kw.value is None
    assert "no load is lost" in str(capacity_value(safe, "unit"))


def test_names_are_checked():
    assert 'Did you mean "old"?' in refusal(capacity_value, fleet(), "olde")
    assert "brings no power" in refusal(capacity_value, fleet(), "site")
    assert 'Did you mean "site"?' in refusal(importance, fleet(), load="sites")


@pytest.mark.parametrize(
    ("command", "kind"),
    [(["importance"], Importance), (["capacity-value", "diesel"], CapacityValue)],
)
def test_what_the_commands_print_is_read_again(command, kind, capsys, write):
    assert main([command[0], "two-diesels", *command[1:], "--json"]) == 0

    path = write("found.json", capsys.readouterr().out)

    assert kind.read(path).to_dict() == json.loads(path.read_text())
    assert f"{kind.__name__}.read" in refusal(Result.read, path)


def test_the_diagram_is_coloured_by_the_shares():
    (ax,) = firmgrid.plot.importance(firmgrid.load("bridge")).axes

    texts = [text.get_text() for text in ax.texts]

    assert (texts.count("49.3 %"), texts.count("7.5 %")) == (4, 1)
    faces = max((c.get_facecolors() for c in ax.collections), key=len)
    assert len({tuple(face) for face in faces}) == 2


def test_the_share_of_a_source_is_of_its_capacity_and_not_of_its_peak():
    dim = {"type": "pv", "capacity": "60 kW", "profile": 0.2, "grid_forming": True}

    found = capacity_value(firmgrid.load("two-diesels").variant({"sun": dim}), "sun")

    assert (found.rating_kw, found.efc_kw.value) == pytest.approx((60, 12))


def test_the_margin_holds_a_value_at_a_kink_and_a_closed_switch_has_none():
    feeder = firmgrid.load("radial-feeder").variant("fuses")

    found = capacity_value(feeder, "lateral_d", load="d")

    # Firm power of 2 MW serves d in full, so the answer is short of that by its 3.6 h a year.
    exact_kw = 2000 * (1 - 3.6 / 8760)
    assert found.efc_kw.value == pytest.approx(exact_kw, abs=found.efc_kw.error or 0.01)
    assert "brings no power" in refusal(capacity_value, feeder, "fuse_d")


def test_cut_sets_give_an_islanded_unit_all_its_power():
    chp = generator(100, 900, 100, schedule=0.2) | {"type": "chp"}

    found = importance(System({"utility": grid(900, 100), "chp": chp, "site": load(50)}), years=20)

    assert [(cut.units, round(cut.probability, 9)) for cut in found.cut_sets] == [
        (("chp", "utility"), 0.01)
    ]


def test_a_unit_that_never_fails_stays_in_its_best_state():
    states = {"states": {"good": 0.8, "down": 0}, "probabilities": {"good": 0.9, "down": 0.1}}

    found = importance(System({"unit": generator(10, reliability=states), "site": load(10)}))

    assert found.components["unit"].eens_saved_kwh.value == pytest.approx(0.1 * 8 * 8760)


def test_cut_sets_are_found_beside_a_tie_that_closes_by_need():
    parts = {
        "utility": grid(),
        "head": {"type": "breaker"},
        "line": link(900, 100),
        "site": load(10),
        "tie": {"type": "tie", "switching_time": "1 h"},
        "spare": generator(10, standby={"start_failure": 0.1}),
    }
    system = System(parts, [["utility", "head", "line", "site", "tie", "spare"]])

    (cut,) = importance(system, years=2, engine="simpy").cut_sets

    assert (cut.units, cut.probability) == (("line",), pytest.approx(0.1))


def test_a_copy_that_is_set_apart_keeps_the_factor_of_a_shock():
    """One unit of two carries the load, but in the haze both are needed."""
    haze = {"rate": f"{1 / 80} /h", "duration": "20 h", "output_factor": {"units": "50 %"}}
    parts = {"units": generator(10, 90, 10, count=2), "site": load(10)}

    found = importance(System(parts, shocks={"haze": haze}), method="analytic")

    assert found.components["units"].birnbaum.value == pytest.approx(0.8 * 0.1 + 0.2 * 0.9)


def test_a_shock_whose_damage_outlasts_it_has_no_birnbaum_importance():
    damage = {"unit": {"probability": 0.5, "mttr": "100 h"}}
    storm = {"rate": "1 /yr", "duration": "1 h", "damage": damage}
    system = System({"unit": generator(10), "site": load(10)}, shocks={"storm": storm})

    found = importance(system, method="analytic").components["storm"]

    assert (found.share.value, found.birnbaum.value) == (pytest.approx(1), None)


def test_lines_that_one_storm_breaks_are_not_taken_as_independent():
    """Both break in a quarter of the storms, and are then down for the same 10 + 40 hours."""
    hours = [{"distribution": "fixed", "value": f"{h} h"} for h in (10, 40)]
    damage = {name: {"probability": 0.5, "time_to_repair": hours[1]} for name in "ab"}
    parts = {"utility": grid(), "a": link(), "b": link(), "site": load(10)}
    storm = {"rate": "0.1 /yr", "duration": hours[0], "damage": damage}
    chains = [["utility", name, "site"] for name in "ab"]
    exact = 0.1 * 0.25 * 50 / 8760

    (cut,) = cut_sets_of(plant_of(System(parts, chains, shocks={"storm": storm}))).sets

    assert cut.at_most
    assert cut.probability == pytest.approx(2 * exact, rel=0.01)


def test_a_shock_is_said_to_come_and_not_to_fail_also_once_saved(tmp_path):
    storm = {"rate": "20 /yr", "duration": "30 h", "affects": ["unit"]}
    system = System({"unit": generator(10, 5000, 5), "site": load(10)}, shocks={"storm": storm})

    importance(system).save(tmp_path / "found.json")

    printed = str(Importance.read(tmp_path / "found.json"))
    assert "If storm never came" in printed
    assert "If it never failed or came" in printed


def test_a_missed_outage_saves_a_small_load_no_more_than_that_load_takes():
    rare = grid(reliability={"mttf": "1e6 h", "mttr": "1000 h"})
    cable = link(reliability={"mttf": "1000 h", "mttr": "1 h"})
    components = {"utility": rare, "factory": load(1000), "cable": cable, "lamp": load(1)}

    found = importance(System(components, [[*components]]), load="lamp", years=100)

    # No more can have been missed than the grid's mean time out, 8.76 h a year, at 1 kW.
    saved = found.components["utility"].eens_saved_kwh
    assert 8.76 < saved.ci95[1] <= found.eens_kwh.ci95[1] + 8.76


def test_cut_sets_say_that_a_failed_start_counts_as_down():
    diesel = generator(1, standby={"start_failure": 0.1})
    utility = grid(reliability={"mttf": "99 h", "mttr": "1 h"})

    found = cut_sets_of(plant_of(System({"utility": utility, "diesel": diesel, "site": load(1)})))

    assert [cut.probability for cut in found.sets] == pytest.approx([0.01 * 0.1])
    assert "a failed start of diesel counts as down" in " ".join(found.notes)
