"""Work that the SOC Markov chain skips or borrows gives what doing it in full gives."""

import numpy as np
import pytest

from firmgrid import System
from firmgrid.analytic.by_soc_chain import solver_for
from firmgrid.analytic.soc_chain.conditions import Conditions
from firmgrid.analytic.soc_chain.under_way import SweepUnderWay
from firmgrid.model.plant.edits import never_failing
from firmgrid.model.system import plant_of
from support.build import battery, fails, generator, grid


def site(charge_kw=5, diesel_kw=3):
    demand = {
        "values": np.random.default_rng(1).uniform(1, 6, 1500).tolist(),
        "unit": "kW",
        "step": "1 h",
    }
    components = {
        "utility": grid(reliability=fails(100, 5)),
        "diesel": generator(diesel_kw, reliability=fails(90, 10)),
        "store": battery(20, 10, charge_power=f"{charge_kw} kW"),
        "site": {"type": "load", "demand": demand},
    }
    return plant_of(System(components, period="1500 h"))


@pytest.mark.parametrize(("charge_kw", "met_at"), [(5, [256]), (0.02, [1280, 1280])])
def test_sweeps_from_full_and_empty_go_on_as_one_only_if_they_meet(charge_kw, met_at, monkeypatch):
    chain, finished_from = solver_for(plant := site(charge_kw), [plant]).chain, []
    apart = chain.sweep(0, 2, 1.0, True), chain.sweep(0, 4, 0.0, True)
    finish = SweepUnderWay.finish
    monkeypatch.setattr(
        SweepUnderWay, "finish", lambda s: finished_from.append(s._reached) or finish(s)
    )

    together = chain.from_full_and_empty(0, 2)

    assert finished_from == met_at
    assert apart[1].totals[0, 0] > 1.001 * apart[0].totals[0, 0]
    for found, expected in zip(together, apart, strict=True):
        for part, whole in zip(found, expected, strict=True):
            np.testing.assert_allclose(part, whole, rtol=1e-6)


@pytest.mark.parametrize(
    ("changed", "borrows"),
    [(lambda: never_failing(site(), {"diesel"}), True), (lambda: site(diesel_kw=2), False)],
)
def test_dispatch_is_borrowed_only_from_a_plant_that_differs_in_failures(
    changed, borrows, monkeypatch
):
    plant, original = changed(), solver_for(unchanged := site(), [unchanged])
    alone, dispatched, dispatch = solver_for(plant, [plant]), [], Conditions._dispatch
    monkeypatch.setattr(Conditions, "_dispatch", lambda *a: dispatched.append(1) or dispatch(*a))

    beside = solver_for(plant, [plant], original)

    assert bool(dispatched) != borrows
    assert beside.on_grid(0).totals.tolist() == alone.on_grid(0).totals.tolist()
