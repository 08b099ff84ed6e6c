"""Going through the calendar: once over a horizon, or until the long run is reached."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.analytic.horizon.year import years_of
from firmgrid.analytic.soc_chain.from_new import hazard_per_h
from firmgrid.analytic.stages.calendar import Calendar
from firmgrid.analytic.stages.lattice import factor_of_gain
from firmgrid.analytic.stages.stepping import WORK, Chain, Pieces, Reached, Scratch, follow, join
from firmgrid.arrays import Floats, Ints, middles
from firmgrid.dispatch.batch import shedding_before_start
from firmgrid.kernels.eager import Eager
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.plant import Plant
from firmgrid.progress import tick
from firmgrid.results.indices import EVENTS, TOTALS

EDGE_S, _PLAIN_SLOWDOWN = 3e-9, 150
"""The time of a unit of work as machine code. Work is counted, so no clock is needed."""
_LONG_H, _PARTS = 2000.0, 8
_USUAL_LAPS, _MOST_LAPS, _MOST_S = 10, 400, 60.0


class Pass(NamedTuple):
    totals: Floats
    """By year of the horizon, piece, load point and total."""
    hours: Floats
    """By state, the mean in a timeline."""
    unsettled: Floats | float = 0.0
    """What a longer warm-up could change, by load point and total."""
    lost_per_h: float = 0.0
    """The frequency of entering the states that never joined the sweeps."""
    seconds: float = 0.0
    joined: Ints | None = None
    """The states that have joined."""


class Passes:
    def __init__(
        self, plant: Plant, calendar: Calendar, varying: list[StateModel], reservoirs: int
    ) -> None:
        self._plant, self._calendar, self._run = plant, calendar, Eager(follow)
        self.factors = np.ones(
            (plant.horizon or 1, len(calendar.kind), factor_of_gain(len(varying), reservoirs, -1))
        )
        for number, model in enumerate(varying, 1):
            if model.is_seasonal:
                self.factors[..., number] = plant.seasons[model].at(middles(calendar.edges_h))
            for year in years_of(plant) if plant.horizon and model.wears else ():
                hazards_per_h = hazard_per_h(year.trajectories[model].on(calendar.edges_h))
                self.factors[year.number, :, number] = hazards_per_h * model.sojourns[0].mean_h
        self.factors[..., factor_of_gain(len(varying), 0, -1) :: 2] = -1.0
        for store, member in enumerate(plant.stores):
            sizes = [plant.members[member].share_left(year) for year in range(len(self.factors))]
            first = factor_of_gain(len(varying), store, -1)
            self.factors[..., first : first + 2] /= np.reshape(sizes, (-1, 1, 1))
        self.is_steady = calendar.is_steady and not plant.horizon
        times_h = [s.mean_h for _, model in plant.models for s in model.sojourns]
        self._longest_h = max((h for h in times_h if h < math.inf), default=plant.period_h)

    def steps(self, halvings: int) -> Floats:
        hours, step_h = self._calendar.hours, min(1.0, self._plant.period_h / 24)
        per_piece = np.maximum(np.minimum(hours / step_h, 2), hours * self._plant.changes_per_h / 2)
        return np.ones(1) if self.is_steady else np.ceil(per_piece * 2**halvings * (1 - 1e-9))

    @property
    def _laps(self) -> float:
        is_long = self._plant.timeline_h > _LONG_H and not self.is_steady
        return self._plant.horizon or (1.3 if is_long else _USUAL_LAPS)

    def most_seconds(self, edges: int, halvings: int) -> float:
        """Estimate the work of a run in which every state takes part."""
        sweeps = 3 + min(self._calendar.hours.mean(), 12)
        return float(EDGE_S * edges * self._laps * self.steps(halvings).sum() * sweeps)

    def run(
        self, chain: Chain, first: Floats, least_per_h: Floats, halvings: int, tolerance: float
    ) -> Pass:
        """A state takes part if it is entered more often than its `least_per_h`."""
        plant, stretch = self._plant, self._longest_h / self._plant.timeline_h
        self._run.expect(
            _PLAIN_SLOWDOWN * self.most_seconds(len(chain.transitions.target), halvings)
        )
        run_h = self._laps * plant.timeline_h * (stretch if self.is_steady else 1)
        run = _Run(
            chain, first, least_per_h * run_h, self._calendar, self.steps(halvings), self._run
        )
        if plant.horizon:
            found = self._from_new(run, chain, first)
        else:
            found = self._in_the_long_run(run, stretch, tolerance)
        return found._replace(lost_per_h=run.lost_per_h, seconds=run.seconds, joined=run.joined)

    def _from_new(self, run: _Run, chain: Chain, first: Floats) -> Pass:
        is_shed = (
            chain.shed[self._calendar.kind[0], chain.operation, None] >> np.arange(chain.points) & 1
        )
        years = [run.through(slice(None), -bool(n), own) for n, own in enumerate(self.factors)]
        totals = np.concatenate([year.totals for year in years])
        totals[0, 0, :, EVENTS] += first @ is_shed * ~shedding_before_start(self._plant)[0]
        return Pass(totals, np.mean([year.hours for year in years], axis=0))

    def _in_the_long_run(self, run: _Run, stretch: float, tolerance: float) -> Pass:
        """Go round until a lap changes little. A long timeline is judged part by part."""
        pieces, factors = len(self._calendar.kind), self.factors[0]
        count = min(_PARTS, pieces) if self._plant.timeline_h > _LONG_H else 1
        parts = [slice(part[0], part[-1] + 1) for part in np.array_split(range(pieces), count)]
        # In a lap that is drawn out, even the longest sojourns come near their long run.
        run.through(parts[-1], 0, factors, max(stretch, 1.0) if count == 1 else 1.0)
        found: dict[int, Pass] = {}
        ends, moves = [run.probabilities] * count, [math.inf]
        for turn in range(count * _MOST_LAPS):
            at, earlier = turn % count, found.get(turn % count)
            part = parts[at]
            found[at] = run.through(
                part, part.start - 1, factors, stretch if self.is_steady else 1.0
            )
            before, ends[at] = ends[at], run.probabilities
            if earlier is None:
                continue
            whole = sum(each.totals.sum(axis=(0, 1)) for each in found.values())
            change = np.abs((found[at].totals - earlier.totals).sum(axis=(0, 1)))
            # What is slow shows in the probabilities before it shows in the totals.
            moves.append(float(np.abs(before - ends[at]).sum()))
            ratio = min(moves[-1] / moves[-2], 0.995) if moves[-2] and count == 1 else 0.0
            unsettled = change * (1 / (1 - ratio) if count == 1 else min(1.0, 1e4 * moves[-1]))
            is_enough = (unsettled <= tolerance * whole + 1e-14).all()
            if (is_enough and moves[-1] < 10 * tolerance * (1 - ratio)) or run.seconds > _MOST_S:
                break
        totals = np.concatenate([each.totals for each in found.values()], axis=1)
        return Pass(totals, np.sum([each.hours for each in found.values()], axis=0), unsettled)


class _Run:
    """The probabilities of one chain, as they go through the calendar."""

    def __init__(
        self,
        chain: Chain,
        first: Floats,
        joins_at: Floats,
        calendar: Calendar,
        steps: Floats,
        run: Eager,
    ) -> None:
        self._chain, self._calendar, self._run = chain, calendar, run
        self._waiting, self._steps, self._hours = first.copy(), steps.astype(np.int64), 0.0
        sizes = len(chain.mask_of), len(first), chain.shed.shape[1], chain.points
        self._scratch = Scratch(*map(np.zeros, sizes))
        self._reached = [np.zeros(size, dtype=np.int64) for size in (len(first), len(first), 3)]
        self._joins_at = joins_at
        for state in np.flatnonzero(first).tolist():
            join(Reached(self._reached[0], joins_at, *self._reached[1:]), state)

    @property
    def probabilities(self) -> Floats:
        own = self._waiting * self._reached[1]
        return np.asarray(own / own.sum())

    @property
    def joined(self) -> Ints:
        return np.flatnonzero(self._reached[1])

    @property
    def lost_per_h(self) -> float:
        return float(self._waiting[self._reached[1] == 0].sum() / self._hours)

    @property
    def seconds(self) -> float:
        return float(EDGE_S * self._reached[2][WORK])

    def through(self, part: slice, before: int, factors: Floats, stretch: float = 1.0) -> Pass:
        """Go through some pieces, drawn out by a factor. `before` is the piece before them."""
        calendar, points = self._calendar, self._chain.points
        pieces = Pieces(
            calendar.kind[part].copy(),
            calendar.action[part].copy(),
            calendar.hours[part] * stretch,
            self._steps[part].copy(),
            factors[part].copy(),
            int(calendar.kind[before]),
        )
        totals, hours = (
            np.zeros((len(pieces.kind), points * len(TOTALS))),
            np.zeros(len(self._waiting)),
        )
        written = self._reached[0], self._joins_at, *self._reached[1:], self._waiting, totals, hours
        self._run(0.0, (self._chain, pieces, self._scratch), written)
        tick("passes")
        self._waiting[self.joined] /= self._waiting[self.joined].sum()
        self._hours += float(pieces.hours.sum())
        return Pass(totals.reshape(1, len(totals), points, -1) / stretch, hours / stretch)
