"""Switching for a unit that goes from one outage state to another."""

import math

import pytest

from firmgrid import System, endurance, importance, simulate, solve
from support.build import (
    assert_all_near,
    assert_near,
    assert_within_error,
    declined,
    generator,
    grid,
    link,
    load,
    totals,
)
from support.feeders import switch

FAILS, WORSENS, MENDS, REPAIRS = 0.02, 0.8, 0.5, 0.25
OUTAGES = 8760 / (1 / FAILS + 1 / REPAIRS)
"""A year's, of a unit that is repaired at the same rate from every state."""
SAMPLERS = [{"engine": "simpy"}, {"engine": "compiled"}, {"rare_events": True}]


def chain(states, **rates):
    """A rate's key is the two states' letters."""
    moves = [{"from": a, "to": b, "rate": f"{rate} /h"} for (a, b), rate in rates.items()]
    return {"states": dict(zip("abc", states, strict=False)), "transitions": moves}


def stepping(*states):
    return chain(states, ab=FAILS, bc=WORSENS, cb=MENDS, ba=REPAIRS, ca=REPAIRS)


def within_h(rate, hours):
    """The mean of an exponential time that is cut off after so many hours."""
    return -math.expm1(-rate * hours) / rate


def backed_up(reliability, kw=10):
    parts = {"own": generator(10, reliability=reliability), "site": load(kw)}
    return parts | {"tie": switch("tie", 2), "other": grid()}


def in_a_row(parts):
    return System(parts, [[*parts]])


def with_stages(parts, chains=None):
    """Add an island that never sheds load, and that only the method of stages takes."""
    more = {"mains": grid(), "hut": load(1), "spare": generator(1, standby={"start_delay": "1 h"})}
    return System(parts | more, [*(chains or [[*parts]]), [*more]])


def needed_from_the_first_step():
    """Load is shed for the first 2 h of an outage, whatever the unit does within it."""
    hours, rate = within_h(REPAIRS, 2), WORSENS + MENDS
    down_h = WORSENS / rate * (hours - within_h(REPAIRS + rate, 2))
    exact = [OUTAGES * hours, OUTAGES * (4 * hours + 6 * down_h), OUTAGES]
    return backed_up(stepping(1, 0.6, 0)), exact


def needed_from_the_second_step():
    """The derated unit carries the load, so the tie's time runs from each complete failure."""
    derated_h = (MENDS + REPAIRS) / (WORSENS + MENDS + REPAIRS) / REPAIRS
    events = OUTAGES * derated_h * WORSENS
    hours = events * within_h(MENDS + REPAIRS, 2)
    return backed_up(stepping(1, 0.6, 0), kw=5), [hours, 5 * hours, events]


def two_states_of_one_short_circuit():
    """The disconnector opens 2 h after the fault, and not when its second state begins."""
    parts = {"utility": grid(), "head": switch("breaker"), "site": load(10)}
    parts |= {"switch": switch("disconnector", 2), "line": link(reliability=stepping(1, 0, 0))}
    parts["end"] = generator(1)
    hours = OUTAGES * within_h(REPAIRS, 2)
    return parts, [hours, 10 * hours, OUTAGES]


def line_between_its_own_breakers():
    """No tie can close onto its short circuit, so it acts as the generator does."""
    parts = {"utility": grid(), "near": switch("breaker")}
    parts |= {"line": link(capacity="10 kW", reliability=stepping(1, 0.6, 0))}
    parts |= {"far": switch("breaker"), "site": load(10), "tie": switch("tie", 2), "other": grid()}
    return parts, needed_from_the_first_step()[1]


CASES = pytest.mark.parametrize(
    "case",
    [
        needed_from_the_first_step,
        needed_from_the_second_step,
        two_states_of_one_short_circuit,
        line_between_its_own_breakers,
    ],
)


@CASES
def test_the_failure_mode_analysis_is_exact(case):
    parts, exact = case()

    assert totals(solve(in_a_row(parts))) == pytest.approx(exact, rel=1e-9)


@CASES
def test_the_method_of_stages(case):
    parts, exact = case()

    result = solve(with_stages(parts))

    assert "method of stages" in " ".join(result.assumptions)
    assert_within_error(result, exact, 0.02)


@CASES
@pytest.mark.parametrize("how", SAMPLERS, ids=str)
def test_simulation(case, how):
    parts, exact = case()

    assert_all_near(simulate(in_a_row(parts), years=25, seed=1, **how), exact, 0.04)


def test_a_tie_stays_closed_when_a_unit_that_is_never_whole_fails(engine):
    parts = backed_up(chain([0.6, 0], ab=0.02, ba=0.2))

    assert simulate(in_a_row(parts), years=5, engine=engine).lole_h.value == 0
    assert solve(in_a_row(parts)).lole_h.value == solve(with_stages(parts)).lole_h.value == 0


def test_the_cut_sets_take_a_unit_that_is_never_whole_as_derated():
    parts = backed_up(chain([0.6, 0], ab=0.02, ba=0.2)) | {"other": grid(98, 2)}

    (cut,) = importance(in_a_row(parts)).cut_sets

    assert (cut.units, cut.probability) == (("other",), pytest.approx(0.02))


def test_each_of_two_ties_counts_the_loss_that_has_lasted_its_own_time():
    """Either step needs 4 kW from the quick tie, and the second 6 kW from the slow one too."""
    parts = {"own": generator(10, reliability=chain([1, 0.6, 0], ab=0.02, bc=0.8, ca=0.25))}
    parts |= {"site": load(10), "quick": switch("tie", 1), "small": grid(capacity="4 kW")}
    parts |= {"slow": switch("tie", 3), "large": grid()}
    chains = [["own", "site", "quick", "small"], ["site", "slow", "large"]]
    system = System(parts, chains)
    outages = 8760 / (1 / 0.02 + 1 / 0.8 + 1 / 0.25)

    def down_h(hours):
        return 0.8 / (0.8 - 0.25) * (within_h(0.25, hours) - within_h(0.8, hours))

    # The slow tie closes 3 h after the second step, as the first does not need it.
    exact_h = outages * (within_h(0.8, 1) + within_h(0.25, 3))
    exact_kwh = outages * (4 * (within_h(0.8, 1) + down_h(1)) + 6 * within_h(0.25, 3))
    events = outages * (1 + math.exp(-0.8))
    assert totals(solve(system)) == pytest.approx([exact_h, exact_kwh, events], rel=1e-9)
    assert_within_error(solve(with_stages(parts, chains)), [exact_h, exact_kwh, events], 0.03)
    assert_all_near(simulate(system, years=60, seed=1), [exact_h, exact_kwh, events])


def feeders_with_a_line_that_faults_when_derated():
    parts = {"utility": grid(), "head": switch("breaker")}
    parts |= {
        "line": link(capacity="10 kW", reliability=chain([1, 0.6, 0], ab=0.05, bc=0.4, ca=0.25))
    }
    parts |= {"switch": switch("disconnector", 1.5), "site": load(10), "tie": switch("tie", 2)}
    parts |= {"healthy": load(10), "its_head": switch("breaker"), "other": grid()}
    return in_a_row(parts)


@pytest.mark.parametrize("how", SAMPLERS, ids=str)
def test_a_short_circuit_passes_a_tie_that_has_closed_and_none_closes_onto_it(how):
    outages, has_closed = 8760 / (1 / 0.05 + 1 / 0.4 + 1 / 0.25), math.exp(-0.4 * 2)
    isolating_h, closing_h = within_h(0.25, 1.5), within_h(0.25, 2)

    result = simulate(feeders_with_a_line_that_faults_when_derated(), years=30, seed=1, **how)

    assert_near(result.loads["healthy"].lolf, outages * has_closed, 0.03)
    assert_near(result.loads["healthy"].lole_h, outages * has_closed * isolating_h, 0.03)
    site_h = within_h(0.4, 2) + has_closed * isolating_h + (1 - has_closed) * closing_h
    assert_near(result.loads["site"].lole_h, outages * site_h)


def test_the_analytic_method_declines_that_line_by_name():
    reason = declined(solve, feeders_with_a_line_that_faults_when_derated())

    assert "whether a tie has closed for the derating of line before a short circuit" in reason


def test_a_trial_outage_takes_over_the_ages_of_an_outage_under_way():
    """The site survives 3 h if the unit is whole or the tie closed, and no new outage begins."""
    parts = {
        "utility": grid(capacity="1 kW"),
        "own": generator(10, reliability=stepping(1, 0.6, 0)),
    }
    parts |= {"site": load(10), "tie": switch("tie", 4), "other": generator(10)}
    whole, stays, unrepaired = (
        REPAIRS / (FAILS + REPAIRS),
        math.exp(-3 * FAILS),
        math.exp(-3 * REPAIRS),
    )
    no_new_one = unrepaired + REPAIRS / (REPAIRS - FAILS) * (stays - unrepaired)

    found = endurance(in_a_row(parts), duration="3 h", failures=True, seed=1, engine="compiled")

    exact = whole * stays + (1 - whole) * math.exp(-4 * REPAIRS) * no_new_one
    assert_near(found.survival, exact, 0.004)
