"""The trial of each method against the others, on a mixed system."""

import json
import math
import re

import firmgrid
from firmgrid import UnsupportedError
from firmgrid.analytic.solve import solve_with_omissions
from firmgrid.analytic.unsettled import without_unsettled
from firmgrid.model.system import plant_of
from firmgrid.simulation.sampling.planning import plain_work
from firmgrid.simulation.sampling.settings import Settings
from firmgrid.studies.check import check_against
from firmgrid.studies.second_opinion import second_opinion
from support.mixtures import mixture


def _engines(system, years):
    if refusal := plain_work(plant_of(system)).refusal():
        raise refusal
    reference, verdict = second_opinion(
        plant_of(system), Settings(engine="compiled"), max(years // 20, 200), is_patient=True
    )
    assert verdict.agree is not False, verdict.reason
    json.dumps(reference.to_dict(), allow_nan=False)
    return "agrees" if verdict.agree else "too few events"


def _analytical(system, years):
    """`check` itself would turn to the two engines where this method declines."""
    plant = plant_of(system)
    analytic = without_unsettled(solve_with_omissions(plant), plant)
    outcome = check_against(analytic, system, Settings(years, engine="compiled"))
    assert outcome.agree is not False, outcome.verdict
    return "agrees" if outcome.agree else "too few events"


def _rare_events(system, years):
    """That it finds no loss of load declines nothing, if plain sampling sees none either."""
    try:
        rare = firmgrid.simulate(system, years=years // 4, engine="compiled", rare_events=True)
    except UnsupportedError as error:
        if error.code != "no_loss_of_load":
            raise
        rare = None
    plain = firmgrid.simulate(system, years=years, engine="compiled", seed=2)
    assert rare or not plain.lole_h.value, "it found no loss of load"
    if plain.lolf.value * years < 300:
        return "too few events"
    for key in {"lole_h", "eens_kwh", "lolf", "interruption_cost"} & {*plain.indices}:
        ours, theirs = rare.indices[key], plain.indices[key]
        limit = 5 * math.hypot(ours.stderr, theirs.stderr) + 1e-9 * theirs.value
        assert abs(ours.value - theirs.value) <= limit, f"{key}: {ours} against {theirs}"
    return "agrees"


def _studies(system, years):
    """A study's design as it stands has the indices of a plain run on the same seed."""
    options = {"years": max(years // 100, 2), "engine": "compiled"}
    plain = firmgrid.simulate(system, **options).eens_kwh.value
    designs = firmgrid.compare(system, {"more": {"first.count": 2}}, **options).designs
    assert math.isclose(designs[0].figures["eens_kwh"].value, plain, rel_tol=1e-9)
    found = firmgrid.importance(system, **options)
    assert math.isclose(found.eens_kwh.value, plain, rel_tol=1e-9)
    return "agrees"


METHODS = {
    "the two engines": _engines,
    "calculation": _analytical,
    "rare events": _rare_events,
    "studies": _studies,
}
_KEYS = r"With (a horizon|load_uncertainty), "


def trial(seed, method):
    """Return how a method fares. It must agree, or name the part that it declines."""
    system, has = mixture(seed)
    try:
        return METHODS[method](system, 400 if has & {"ageing", "seasons"} else 20_000)
    except UnsupportedError as error:
        names = "|".join([*system.components, "storm", "gale", *plant_of(system).control.owners])
        before = "of|serves|charge, and|for|by|that|follow|to|when|whether"
        if not re.search(rf"{_KEYS}| ({before}) ({names})\b", str(error)):
            raise AssertionError(f"declined with no name: {error}") from None
        return "declined by name"
