"""What the chain misses by forgetting that a unit was just renewed.

A store may still be low from a unit's outage when that unit fails again. Being new, it does so at
another rate than the mean. To see how much that is worth, one copy gets a state "fresh", for one
year at constant hazards. Its other rate is set so that it fails as often as before.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from firmgrid.analytic.refusals import decline
from firmgrid.analytic.soc_chain import advection
from firmgrid.analytic.soc_chain.chain import Chain, long_run_span
from firmgrid.analytic.soc_chain.conditions import (
    Conditions,
    JointState,
    LikeUnits,
    likeliest,
    processes_of,
)
from firmgrid.analytic.soc_chain.space import TooLargeError, build_space
from firmgrid.analytic.soc_chain.timeline import is_steady, lay_out
from firmgrid.arrays import Floats
from firmgrid.kernels.eager import Eager
from firmgrid.limits import MOST_CHAIN_STATES
from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.failures.distributions import Distribution, Exponential
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.plant import Plant
from firmgrid.units import YEAR_H

Hazards = Mapping[StateModel, float]
"""The mean hazard of each model that wears, per hour."""


def error_of_repeats(
    plant: Plant, years: Sequence[Hazards], process: LikeUnits, states: int
) -> Floats:
    """Return the error as a share of each total, by year. `states` is how many the chain holds."""
    life, repair = process.model.sojourns
    means_per_h = np.array([year[process.model] for year in years])
    if repair.mean_h == math.inf or not means_per_h.any():
        return np.zeros((len(years), 1, 1))
    sojourns_h = _fresh_sojourns_h(plant, repair.mean_h, float(means_per_h.max()))
    fresh_h = max(sojourns_h, key=lambda h: np.abs(means_per_h - _early_hazard(life, h)).max())
    gaps = np.abs(means_per_h - (fresh_per_h := _early_hazard(life, fresh_h)))
    year = int(np.argmax(gaps * (means_per_h > 0.1 * means_per_h.mean())))
    steady = _at_constant_rates(plant.faded(year), years[year])
    others = []
    for each in processes_of(steady):
        is_it = each.name == process.name
        others += [attrs.evolve(each, count=each.count - is_it)] * (each.count > is_it)
    probes = [
        [*others, _fresh(process, _one(means_per_h[year], h, fresh_h, repair))]
        for h in (means_per_h[year], fresh_per_h)
    ]
    kept = likeliest(probes[0], min(3 * states, MOST_CHAIN_STATES // 2))[0]
    try:
        usual, fresh = (_totals(Conditions(steady, each), kept) for each in probes)
    except TooLargeError:
        raise decline(
            f"hold the states that the wear of {process.name} needs", "too_many_states"
        ) from None
    shares = np.abs(fresh - usual) / np.maximum(np.maximum(usual, fresh), 1e-300)
    # A fresh state of random length weighs late repeats too little, so the change is doubled.
    return np.asarray(np.multiply.outer(gaps / (gaps[year] or 1.0), 2 * process.count * shares))


def _fresh(process: LikeUnits, model: StateModel) -> LikeUnits:
    """Return one copy, whose first state is there twice."""
    states = [0, 0, 1]
    factors = None if process.factors is None else process.factors[states]
    outages = [process.outages[state] for state in states]
    return attrs.evolve(process, count=1, model=model, factors=factors, outages=outages)


def _fresh_sojourns_h(plant: Plant, repair_h: float, hazard_per_h: float) -> tuple[float, float]:
    """Return the longest fresh state worth trying, and one in which a store can refill."""
    longest_h = min(YEAR_H / 4, 0.25 / hazard_per_h)
    stores = [plant.members[i] for i in plant.stores]
    refill_h = sum(
        n.usable_kwh / n.count / n.secondary_rating.peak
        for n in stores[:1]
        if n.secondary_rating.peak
    )
    return longest_h, min(longest_h, 4 * refill_h + repair_h)


def _early_hazard(life: Distribution, fresh_h: float) -> float:
    """Return the hazard that ends as many exponential sojourns of this mean as the life does."""
    hours = -fresh_h * np.log1p(-(np.arange(1000) + 0.5) / 1000)
    lasts = max(float(life.survival(hours).mean()), 1e-6)
    return (1 / lasts - 1) / fresh_h


def _one(mean_per_h: float, fresh_per_h: float, fresh_h: float, repair: Distribution) -> StateModel:
    sojourn_h = 1 / (fresh_per_h + 1 / fresh_h)
    later_per_h = sojourn_h / fresh_h / (1 / mean_per_h - sojourn_h)
    rates_per_h = [[0, 0, later_per_h], [1 / fresh_h, 0, fresh_per_h], [0, 1 / repair.mean_h, 0]]
    return StateModel.markov({"up": 1.0, "fresh": 1.0, "down": 0.0}, np.array(rates_per_h))


def _at_constant_rates(plant: Plant, hazards: Hazards) -> Plant:
    """Return a plant that has a long run. What is never repaired gets a repair of a year."""

    def constant(model: StateModel) -> StateModel:
        if not isinstance(model, Ageing):
            return model
        means_h = [
            min(sojourn.mean_h, YEAR_H) if i else sojourn.mean_h
            for i, sojourn in enumerate(model.sojourns)
        ]
        means_h[0] = min(1 / max(hazards[model], 1e-15) if model in hazards else means_h[0], 1e15)
        sojourns = tuple(map(Exponential._of, means_h))
        return StateModel(
            model.levels, sojourns, model.embedded_chain, model.names, weights=model.weights
        )

    return attrs.evolve(
        plant,
        nodes=tuple(attrs.evolve(node, model=constant(node.model)) for node in plant.nodes),
        causes=tuple(attrs.evolve(cause, model=constant(cause.model)) for cause in plant.causes),
        horizon=0,
    )


def _totals(conditions: Conditions, kept: Mapping[JointState, float]) -> Floats:
    plant, timeline = conditions.plant, lay_out(conditions.plant)
    conditions.expect(len(kept))
    space, span = build_space(conditions, kept, {}), long_run_span(plant, timeline)
    chain = Chain(conditions, space, timeline, Eager(advection.sweep), span)
    warm_up = 64 * len(timeline) if is_steady(plant) else len(timeline) // 4
    halvings = sum(chain.seconds(n, warm_up) < 0.1 for n in (1, 2, 3))
    return chain.sweep(halvings, warm_up, 1.0, with_charges=False).totals
