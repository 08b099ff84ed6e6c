"""Finding a mixture of tilts, by trials that count for nothing else."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.results.indices import EVENTS, HOURS
from firmgrid.simulation.books import WIDTH
from firmgrid.simulation.rare.blocks import TiltedBlocks, Weighed
from firmgrid.simulation.rare.fitting import Fit, openings, refit
from firmgrid.simulation.rare.layout import Layout
from firmgrid.simulation.rare.tilts import Goal, Mixture, Tilt, mix
from firmgrid.simulation.rare.weights import Hits

_PLAIN_SHARE = 0.02
_OPENINGS_SHARE = 0.1
"""The openings stay in the mixture, for the ways of failing that the search has lost."""
_SHARED_LOSS = 0.2
"""A load with this much of the system's LOLE and LOLF needs no tilts of its own."""
_NEGLIGIBLE = 1e-4
_MOST_ROUNDS = 12
_LEAST_SOUND = 0.02
_MOST_KNOBS = 2e7
_FIRST_BLOCK = -100
_INSTEAD = "Simulate without it, or use the analytic method."


class Found(NamedTuple):
    mixture: Mixture
    stops: int
    """The work that the search took."""
    effort: float
    """The stops and steps that a trial takes."""


def check_scope(layout: Layout) -> None:
    plant, kinds = layout.plant, layout.kinds
    if not kinds:
        raise UnsupportedError(f"Rare-event sampling needs something that is random. {_INSTEAD}")
    lives = {kind.name: kind.model.stays[kind.usual] for kind in kinds if kind.model.is_random}
    if punctual := [n for n, law in lives.items() if law.mean_in_progress_h < 1.01 * law.mean_h]:
        raise UnsupportedError(
            f"Rare-event sampling cannot hasten the failures of {enumerate_names(punctual)}, "
            f"which come after an all but fixed time. {_INSTEAD}"
        )
    by_calendar = {node.name for node in plant.nodes if node.has_own_clock}
    sound = {
        kind.name: (1 - kind.model.share_away) ** kind.copies
        for kind in kinds
        if kind.name not in by_calendar
    }
    if math.prod(sound.values()) < _LEAST_SOUND:
        raise _seldom_sound(sorted(sound, key=lambda name: sound[name]))
    if 16 * (len(plant.loads) + 1) * layout.contexts * layout.parts[-1] > _MOST_KNOBS:
        raise UnsupportedError(
            f"Rare-event sampling cannot search {len(kinds):,} components that fail, for each of "
            f"{len(plant.loads):,} loads. {_INSTEAD}"
        )


def _seldom_sound(names: list[str]) -> UnsupportedError:
    return UnsupportedError(
        "Rare-event sampling follows a plant from its sound state, with nothing out and all "
        f"reserves restored. This one is so for under {_LEAST_SOUND * 100:g} % of the time, "
        f"because of {enumerate_names(names)}. {_INSTEAD}"
    )


def find_mixture(layout: Layout, seed: int, engine: str) -> Found:
    """Find tilts for the system, and then for each load that has little of the system's losses."""
    search, loads = _Search(layout, seed, engine), len(layout.plant.loads)
    aims = search.for_account(0)
    if not aims:
        raise UnsupportedError(
            "Rare-event sampling found no way to a loss of load, even with failures forced and "
            f"repairs held back. There may be none. {_INSTEAD}"
        )
    totals = aims[0].last.totals.reshape(-1, WIDTH)[:, [HOURS, EVENTS]]
    apart = [a for a in range(1, loads + 1) if (totals[a] < _SHARED_LOSS * totals[0]).any()]
    others = [aim for account in apart for aim in search.for_account(account)]
    tilts, shares = [], []
    for group in (aims, others):
        for aim in group:
            part = aim.part / sum(each.part for each in group)
            total = sum(fit.share for fit in aim.fits) or 1.0
            first = openings(layout, aim.fits[0].tilt.goal)
            tilts += [*(fit.tilt for fit in aim.fits), *first]
            shares += [part * (0.7 * fit.share / total + 0.2 / len(aim.fits)) for fit in aim.fits]
            shares += [part * _OPENINGS_SHARE / len(first)] * len(first)
    effort = max(aim.last.effort / aim.last.trials for aim in (*aims, *others))
    return Found(mix(layout, tilts, shares, _PLAIN_SHARE), search.stops, effort)


class _Aim(NamedTuple):
    """What the search has found for one goal."""

    fits: list[Fit]
    last: Weighed
    lole: float
    """What the trials that reach the goal add to its account's LOLE, in a unit of the search's."""
    usual_h: float
    """How long the shortfalls of most such trials are."""
    part: float = 1.0


class _Search:
    def __init__(self, layout: Layout, seed: int, engine: str) -> None:
        self.stops = 0
        self._layout, self._blocks = layout, TiltedBlocks(layout, seed, engine, None)
        self._numbers = itertools.count(_FIRST_BLOCK, -1)
        self._trials = 400 * (1 + len(layout.kinds)) * (3 if layout.bins > 1 else 1)
        self._sound = 1.0

    def for_account(self, account: int) -> list[_Aim]:
        """Aim at any shortfall, and then at far longer ones than that brings, while they count.

        A start delay's blink would otherwise end each tilt before the failure that matters.
        """
        aims: list[_Aim] = []
        hours = 0.0
        while hours < self._layout.away_h.max() / 2:
            aim = self._for_goal(Goal(account, hours))
            if not aim or (aims and aim.lole < _NEGLIGIBLE * aims[0].lole):
                break
            part = math.sqrt(min(1.0, aim.lole / aims[0].lole)) if aims and aims[0].lole else 1.0
            aims.append(aim._replace(part=part))
            hours = 10 * max(aim.usual_h, hours)
        return aims

    def _for_goal(self, goal: Goal) -> _Aim | None:
        layout, aim = self._layout, None
        tilts, settled, trials = openings(layout, goal), 0, self._trials
        for _ in range(_MOST_ROUNDS):
            last, hits = self._try(tilts, trials)
            if len(hits.phase):
                fits = refit(layout, tilts, hits)
                tilts = [fit.tilt for fit in fits]
                weights, hours = 1 / hits.densities.sum(axis=1), hits.totals[:, HOURS]
                lole = max(float((weights * hours).sum()) / last.trials, aim.lole / 2 if aim else 0)
                usual_h = math.exp(np.average(np.log(hours + 1e-9), weights=weights))
                aim = _Aim(fits, last, lole, usual_h)
                settled = (settled + 1) * all(fit.is_settled or not fit.share for fit in fits)
                if settled == 2:
                    break
            if len(hits.phase) < 50 * len(tilts):
                if trials >= 16 * self._trials and not aim:
                    break
                trials, settled = min(4 * trials, 16 * self._trials), 0
            else:
                trials = self._trials
        return aim

    def _try(self, tilts: list[Tilt], trials: int) -> tuple[Weighed, Hits]:
        """Run about this many trials that find the plant sound."""
        mixture = mix(self._layout, tilts, [1.0] * len(tilts), _PLAIN_SHARE)
        asked = math.ceil(trials / self._sound)
        weighed, hits = self._blocks.search(mixture, next(self._numbers), asked)
        self.stops, self._sound = self.stops + weighed.stops, weighed.sound / asked
        if self._sound < _LEAST_SOUND / 2:
            plant = self._layout.plant
            slow = [plant.members[i].name for i in (*plant.stores, *plant.starters)]
            raise _seldom_sound([*dict.fromkeys(slow), *plant.tanks])
        return weighed, hits
