"""From the time that the chain spends in each state, with charge and without, to the totals.

Events are counted where they end. In the long run as many end as start, and an end is a transition
at a known rate, whereas the instant at which a store empties falls between the steps.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from firmgrid.analytic.soc_chain import advection
from firmgrid.analytic.soc_chain.space import Space
from firmgrid.arrays import Bools, Floats, Ints, distinct_columns
from firmgrid.model.failures.states import StateModel
from firmgrid.results.indices import EVENTS, HOURS, TOTALS


class ChainTotals(NamedTuple):
    totals: Floats
    still_shed: Floats
    """By load point, the probability of an event that lasts over the end of the period."""
    blurred: Floats
    """As `totals`: the events that there would be, if a charge that is almost empty as a deficit
    ends had run out.
    """


class Groups(NamedTuple):
    """Pieces whose hours and events follow alike from their records. The last piece is alone."""

    of_piece: Ints
    kind: Ints
    following: Ints
    """These two are kinds of segment: that of a piece of each group, and that of the next piece."""
    factors: Mapping[StateModel, Floats]


def groups_of(
    space: Space, kind: Ints, kind_after: int, factors: Mapping[StateModel, Floats]
) -> Groups:
    following, is_last = np.append(kind[1:], kind_after), np.arange(len(kind)) == len(kind) - 1
    marks = (of[each] for of in (space.shedding_of, space.pattern_of) for each in (kind, following))
    first, of_piece = distinct_columns(np.array([is_last, *marks, *factors.values()]))
    return Groups(
        of_piece, kind[first], following[first], {m: f[first] for m, f in factors.items()}
    )


def tally(space: Space, groups: Groups, records: Floats, first_charge: float) -> ChainTotals:
    """Return the hours and the events. `records` is by record, group and state."""
    here, after = (
        space.unserved_kw[kind].transpose(1, 2, 0, 3) == 0
        for kind in (groups.kind, groups.following)
    )
    found = [
        _of_load_point(space, groups, records, first_charge, *is_served)
        for is_served in zip(here, after, strict=True)
    ]
    return ChainTotals(*map(np.array, zip(*found, strict=True)))


def _of_load_point(
    space: Space,
    groups: Groups,
    records: Floats,
    first_charge: float,
    is_served: Bools,
    served_next: Bools,
) -> ChainTotals:
    """A first axis of two is: with charge, and empty. Only states in which it is shed count."""
    states = np.flatnonzero(~is_served.all(axis=(0, 1)))
    records, shed = records[:, :, states], ~is_served[:, :, states]
    all_h, empty_h = records[advection.ALL_H], records[advection.EMPTY_H]
    hours = np.array([np.where(all_h - empty_h > 1e-13 * all_h, all_h - empty_h, 0.0), empty_h])
    empty, spent = records[advection.EMPTY_AT_END], records[advection.SPENT_AT_END]
    charged = np.maximum(records[advection.ALL_AT_END] - empty - spent, 0.0)
    pattern, next_pattern = space.pattern_of[groups.kind], space.pattern_of[groups.following]

    if first_charge >= 0:
        served_next[:, -1] = served_next[int(first_charge == 0), -1]
    shed_h = hours.clip(min=0.0) * shed
    totals, blurred = np.zeros((2, len(TOTALS)))
    totals[HOURS] = shed_h.sum()

    totals[EVENTS] = (records[advection.EMPTIED] * (shed[0] > shed[1])).sum()
    for number in range(len(space.starts)):
        here = pattern == number
        here_h, served = shed_h[:, here], is_served[:, here].astype(np.float64)
        totals[EVENTS] += (here_h * (served @ space.rates_per_h[number][states].T)).sum()
        for model, rates_per_h in space.failures_per_h.items():
            ending = here_h * (served @ rates_per_h[number][states].T)
            totals[EVENTS] += ending.sum(axis=(0, 2)) @ groups.factors[model][here]
        before = next_pattern == number
        served = served_next[:, before] @ space.starts[number][states].T
        with_charge, without = shed[:, before]
        totals[EVENTS] += (
            with_charge * (charged[before] * served[0] + spent[before] * served[1])
        ).sum()
        totals[EVENTS] += (without * empty[before] * served[1]).sum()
        spared = (without > with_charge) * served[1]
        blurred[EVENTS] += (spared * records[advection.BLURRED_AT_END][before]).sum()
    lasts = ~served_next[:, -1] @ space.starts[next_pattern[-1]][states].T
    still_shed = shed[0, -1] @ (charged[-1] * lasts[0] + spent[-1] * lasts[1])
    still_shed += shed[1, -1] @ (empty[-1] * lasts[1])
    return ChainTotals(totals, still_shed, blurred)
