"""The plant as the flat tables that the stepper looks things up in."""

from __future__ import annotations

import bisect
import functools
import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, distinct_columns, floats, ints
from firmgrid.dispatch.model import DispatchModel, dispatch_inputs
from firmgrid.dispatch.network import is_one_bus
from firmgrid.model.components.roles import Demand, Store
from firmgrid.model.plant.momentary import quick_states
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.histories.numbering import models_of, outage_constraints, state_offsets

GROUP = 16
"""The number of segments that are screened together."""
HASH_MASK = 2**58 - 1
_NO_SPARE = -1
_STEPS_IN_TOTAL = 2.0**40


class Tables(NamedTuple):
    """States are numbered through all members, and then through all outage constraints.

    Copies share their numbers. A row holds the value of every curve: in a kind of segment, or at
    its worst over a group of segments, or over the timeline. A load that is served in such a row is
    served throughout.
    """

    period_h: float
    timeline_h: float
    edges_h: Floats
    segment_near: Ints
    """Cut the timeline into as many equal parts as it has segments: the one where each begins."""
    segment_row: Ints
    first_group_row: int
    period_row: int
    columns: int
    shares: Floats

    may_skip: bool
    """Whether a plant at rest stays so while it is adequate."""
    is_screened_at_worst: bool
    """Whether one that is adequate in a row of worst values is so in all that the row covers."""

    # By input of dispatch.
    column: Ints
    peak: Floats

    # By member.
    mode_key: Ints
    first_state: Ints
    first_constraint: Ints
    constraint: Ints
    constraint_factor: Floats
    """The states of shocks and switches that scale a member's power, and by how much."""

    tie_closed: Ints
    """For each tie that can close by need, the state in which an outage has closed it."""

    # By state.
    level: Floats
    resting: Ints
    """The number of copies that are in the state for ever."""
    is_slow: Ints
    """Whether it is an outage that is not quickly over. Empty, unless events are timed."""
    state_key: Ints
    """Zobrist keys: random numbers whose sum over all units, with the modes' keys, is the hash."""

    # One bus is adequate while the supply on outage is within a row's reserve margin, `spare`. Both
    # are whole numbers of a tiny step, rounded to the safe side, so that running sums never drift.
    one_bus: bool
    loss: Ints
    spare: Ints


def build_tables(plant: Plant, dispatch: DispatchModel, tracks_flows: bool) -> Tables:
    members = plant.members
    inputs = dispatch_inputs(plant)[: None if dispatch.has_flows else len(members)]
    # A curve is at its worst where it is lowest for a supply, and highest for a demand.
    uses = [
        (entry.curve, isinstance(node.role, Demand))
        for entry, node in zip(inputs, itertools.cycle(members))
    ]
    columns = sorted(set(uses))
    kinds, kind_of = distinct_columns(plant.curves)
    # Rows stand in the order of time, so that the processor can fetch the next one ahead.
    segment_row = kinds.argsort().argsort()[kind_of]

    in_rows = functools.partial(worst_by_row, segment_row)

    shares = np.array(
        [in_rows(plant.curves[c], np.maximum if demand else np.minimum) for c, demand in columns]
    )
    offsets = state_offsets(plant)
    shock_on = offsets[len(members) : -1] + 1
    constraining = defaultdict(list)
    for cause, state in zip(outage_constraints(plant), shock_on, strict=True):
        for name, factor in cause.factors.items():
            constraining[name].append((state, factor))
    constraints = [constraining[node.name] for node in members]
    resting = np.zeros(offsets[-1], dtype=np.int64)
    switchables = len(shock_on) - len(plant.causes)
    counts = [node.count for node in members] + [0] * switchables + [1] * len(plant.causes)
    resting[offsets[:-1]] = np.where([model.is_random for model in models_of(plant)], 0, counts)

    loss = np.zeros(offsets[-1], dtype=np.int64)
    spare = np.full(shares.shape[1], _NO_SPARE, dtype=np.int64)
    may_skip = not (tracks_flows or len(dispatch.with_island_mode) or plant.is_never_at_rest)
    one_bus = may_skip and is_one_bus(dispatch.net) and not dispatch.leak_per_h.any()
    if one_bus:
        loss_kw, spare_kw = _loss_and_spare(plant, dispatch)
        step_kw = (np.abs(spare_kw).max() + loss_kw.max() or 1.0) / _STEPS_IN_TOTAL
        loss = np.ceil(loss_kw / step_kw).astype(np.int64)
        spare = np.floor(in_rows(spare_kw, np.minimum) / step_kw).astype(np.int64) - 1
    parts_h = np.linspace(0, plant.timeline_h, plant.segments + 1)
    keys = np.random.default_rng(0).integers(HASH_MASK, size=offsets[-1] + len(members))
    return Tables(
        period_h=plant.period_h,
        timeline_h=plant.timeline_h,
        edges_h=plant.edges_h,
        segment_near=np.searchsorted(plant.edges_h[1:-1], parts_h, side="right").astype(np.int64),
        segment_row=segment_row.astype(np.int64),
        first_group_row=len(kinds),
        period_row=shares.shape[1] - 1,
        columns=len(columns),
        shares=shares.T.ravel(),
        may_skip=may_skip,
        is_screened_at_worst=plant.is_screened_at_worst,
        column=ints(bisect.bisect_left(columns, use) for use in uses),
        peak=floats(entry.peak for entry in inputs),
        mode_key=keys[offsets[-1] :],
        first_state=offsets[: len(members) + 1],
        first_constraint=np.cumsum([0, *map(len, constraints)], dtype=np.int64),
        constraint=ints(state for own in constraints for state, _ in own),
        constraint_factor=floats(factor for own in constraints for _, factor in own),
        tie_closed=ints(
            offsets[len(members) + plant.switchables.index(members[tie].name)]
            for tie in plant.ties_by_need
        ),
        level=floats(level for model in models_of(plant) for level in model.levels),
        resting=resting,
        is_slow=ints(
            model.is_random and level < max(model.levels) and not is_quick
            for model in models_of(plant) * plant.times_events
            for level, is_quick in zip(model.levels, quick_states(plant, model), strict=True)
        ),
        state_key=keys[: offsets[-1]],
        one_bus=one_bus,
        loss=loss,
        spare=spare,
    )


def worst_by_row(segment_row: Ints, values: Floats, worst: np.ufunc) -> Floats:
    """Take values by segment, which are equal in segments of one kind."""
    by_kind = np.empty(segment_row.max() + 1)
    by_kind[segment_row] = values
    groups = worst.reduceat(values, np.arange(0, len(values), GROUP))
    return np.concatenate([by_kind, groups, [worst.reduce(values)]])


def _loss_and_spare(plant: Plant, dispatch: DispatchModel) -> tuple[Floats, Floats]:
    """Return the most firm supply that each state can take out, and the margin with none out.

    Where grid outages are counted or shed a load, no margin makes up for a grid. Where a supply is
    grid-following, the margin is at most the grid-forming power, so that some of that is sure to be
    left.
    """
    spare_kw = sum(
        plant.supplies_kw(lambda node: node.start_trigger is None), -plant.total_demand_kw
    )
    needs_grid = len(dispatch.on_grid_loads) or plant.grid_only
    grids = [node for node in plant.nodes if node.is_grid and needs_grid]
    forming = [
        plant.members[i] for i in dispatch.net.grid_forming if len(dispatch.net.grid_following)
    ]
    forming = [node for node in forming if node.start_trigger is None]
    if len(dispatch.net.grid_following):
        powers_kw = (n.count * plant.capped_kw(n) for n in forming)
        spare_kw = np.minimum(spare_kw, sum(powers_kw, np.zeros(plant.segments)))
    stores = {node.name for node in forming if isinstance(node.role, Store)}
    if plant.grid_only and not any(grid.is_supply and max(grid.model.levels) for grid in grids):
        spare_kw = np.minimum(spare_kw, 0.0)
    for grid in grids:
        spare_kw = np.where(plant.curves[grid.curve] > 0, spare_kw, np.minimum(spare_kw, 0.0))

    def peak_kw(node: Node) -> float:
        if node in grids:
            return max(float(spare_kw.max()), min(node.rating_kw, plant.ample_kw))
        is_firm = node.is_firm or node.name in stores
        return min(node.rating_kw, plant.ample_kw) if is_firm else 0.0

    loss_kw = [peak_kw(node) * (1 - level) for node in plant.members for level in node.model.levels]
    for cause in outage_constraints(plant):
        factors = cause.factors
        nodes = [node for node in plant.nodes if node.name in factors]
        raised_kw = sum(
            n.count * n.rating_kw * plant.highest_in_shocks * (1 - 1 / factors[n.name])
            for n in nodes
            if factors[n.name] > 1
        )
        loss_kw += [0.0, raised_kw + sum(node.count * peak_kw(node) for node in nodes)]
    return np.array(loss_kw), spare_kw
