"""Finding a mixture of tilts, by pilot trials that do not enter the estimates."""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.plant.support import RARE_EVENTS
from firmgrid.results.indices import EVENTS, HOURS
from firmgrid.simulation.compiled.rare_events.failure_modes import FailureModes
from firmgrid.simulation.compiled.rare_events.initial_tilts import initial_tilts, patient
from firmgrid.simulation.compiled.rare_events.layout import TiltLayout
from firmgrid.simulation.compiled.rare_events.replications import (
    TiltedReplications,
    WeightedOutcome,
    step_s,
)
from firmgrid.simulation.compiled.rare_events.tilts import Goal, Mixture, Tilt, mix
from firmgrid.simulation.compiled.rare_events.weights import Hits
from firmgrid.simulation.control.machine_code import refusal_to_compile
from firmgrid.simulation.outcome import WIDTH
from firmgrid.simulation.sampling import planning

Shares: TypeAlias = list[tuple[Tilt, float]]

_PLAIN_SHARE = 0.02
_PATIENT_SHARE = 0.25
_INITIAL_TILTS_SHARE = 0.08
"""The initial tilts stay in the mixture, for failure modes that the search has not seen."""
_SHARED_LOSS = 0.2
"""A load with this much of the system's LOLE and LOLF needs no tilts of its own."""
_LONGER, _BRIEFEST_H = 30, 1e-4
_LEAST_ALL_UP = 0.1
_MOST_UNPRICED = 0.001
_MOST_PARAMETERS = 2e7
_PATIENCE_S = 20.0
"""After about this much compiled work, the search for each goal is cut short."""
_FIRST_REPLICATION = -100
_INSTEAD = "Simulate without it, or use the analytic method."


class FoundMixture(NamedTuple):
    mixture: Mixture
    stops: int
    """The work that the search took."""
    effort: float
    """The stops and steps that a trial takes."""
    has_losses: bool
    """If not, the mixture only goes on exploring."""


def check_limits(layout: TiltLayout, engine: str) -> None:
    plant, kinds = layout.plant, layout.kinds
    if plant.controllers and (engine != "compiled" or refusal_to_compile(plant)):
        # Only as machine code is a controller's state an array, which a trial can put back.
        raise _decline(
            f"follows the controller of {enumerate_names(plant.control.owners)} only on the "
            "compiled engine, and only if it is a function of numbers alone",
            "controller_not_numeric",
        )
    if not kinds:
        raise _decline("needs something that is random", "nothing_random")
    by_own_clock = {node.name for node in plant.nodes if node.has_own_clock}
    all_up = sorted(
        ((1 - kind.model.outage_probability) ** kind.copies, kind.name)
        for kind in kinds
        if kind.model.is_random and kind.name not in by_own_clock
    )
    if math.prod(probability for probability, _ in all_up) < _LEAST_ALL_UP:
        raise _seldom_all_up([name for _, name in all_up])
    if 16 * (len(plant.loads) + 1) * layout.contexts * layout.parts[-1] > _MOST_PARAMETERS:
        what = f"{len(kinds):,} components that fail, for each of {len(plant.loads):,} loads"
        raise _decline(f"cannot search {what}", "search_too_large")


def _decline(why: str, code: str) -> UnsupportedError:
    reason = f"{RARE_EVENTS.subject} {why}."
    return UnsupportedError(reason, code=code, instead=_INSTEAD, method=RARE_EVENTS.key)


def no_loss_of_load() -> UnsupportedError:
    return _decline(
        "found no path to a loss of load, even with failures forced and repairs held back. "
        "There may be none",
        "no_loss_of_load",
    )


def _seldom_all_up(names: list[str]) -> UnsupportedError:
    return _decline(
        "follows a plant from its all-up state, with nothing out and all reserves restored. This "
        f"one is so for under {_LEAST_ALL_UP * 100:g} % of the time, because of "
        f"{enumerate_names(names)}",
        "seldom_all_up",
    )


def find_mixture(layout: TiltLayout, seed: int, engine: str, shown: Any) -> FoundMixture:
    """Find tilts for the system, and then for each load that has little of the system's losses."""
    search, loads = _Search(layout, seed, engine, shown), len(layout.plant.loads)
    groups = [search.for_load_point(0)]
    if not groups[0]:
        exploring = [(tilt, 1.0) for tilt in initial_tilts(layout, Goal(0, 0.0))]
        return FoundMixture(_mix(layout, [exploring]), search.stops, search.effort, False)
    if loads > 1:
        totals = search.totals_of(groups[0]).reshape(-1, WIDTH)[:, [HOURS, EVENTS]]
        apart = [a for a in range(1, loads + 1) if (totals[a] < _SHARED_LOSS * totals[0]).any()]
        groups.append([pair for load_point in apart for pair in search.for_load_point(load_point)])
    return FoundMixture(_mix(layout, groups), search.stops, search.effort, True)


def _mix(layout: TiltLayout, groups: list[Shares]) -> Mixture:
    """Give each group the same share of the trials."""
    tilts = [tilt for group in groups for tilt, _ in group]
    totals = [sum(share for _, share in group) for group in groups]
    shares = [s / total for group, total in zip(groups, totals, strict=True) for _, s in group]
    return mix(layout, tilts, shares, _PLAIN_SHARE)


class _Search:
    def __init__(self, layout: TiltLayout, seed: int, engine: str, shown: Any) -> None:
        self.stops, self.effort, self._spent, self._shown = 0, 0.0, 0, shown
        self._layout, self._runner = layout, TiltedReplications(layout, seed, engine, None)
        self._numbers = itertools.count(_FIRST_REPLICATION, -1)
        self._all_up = 1.0

    def for_load_point(self, load_point: int) -> Shares:
        """Aim at any shortfall, and then at far longer ones, while they contribute.

        The brief interruption of a start delay would otherwise end each tilt before the failure
        that matters.
        """
        found: Shares = []
        hours, known = 0.0, None
        while hours < self._layout.outage_h.max():
            modes = FailureModes(self._layout, Goal(load_point, hours), known)
            modes.search(self._hits, self._is_late)
            if not (counting := modes.that_count):
                break
            # The lesser modes, whose estimates are less sure, get a little more than their share.
            shares = [min(1.0, modes.share_of(mode.adds)) ** 0.7 for mode in counting]
            found += zip((mode.tilt for mode in counting), shares, strict=True)
            found += [
                (patient(self._layout, mode.tilt, mode.out), _PATIENT_SHARE * share)
                for mode, share in zip(counting, shares, strict=True)
                if share > 0.05
            ]
            each = _INITIAL_TILTS_SHARE * sum(shares) / len(modes.initial_tilts)
            found += [(tilt, each) for tilt in modes.initial_tilts]
            known = modes.total if known is None else np.maximum(known, modes.total)
            main = [
                mode.adds for mode, s in zip(counting, shares, strict=True) if s > max(shares) / 30
            ]
            briefest_h = min(adds[HOURS] / (adds[EVENTS] or 1e-300) for adds in main)
            hours = _LONGER * max(briefest_h, hours, _BRIEFEST_H)
        return found

    def _is_late(self) -> bool:
        return self._spent * step_s(self._layout) > _PATIENCE_S * planning.COMPILED_GAIN

    def totals_of(self, shares: Shares) -> Floats:
        return self._run(_mix(self._layout, [shares]), 4000, keeps_hits=False).totals

    def _hits(self, tilts: list[Tilt], trials: list[float]) -> Hits:
        outcome = self._run(mix(self._layout, tilts, trials, _PLAIN_SHARE), sum(trials), True)
        return self._runner.hits(outcome.trials)

    def _run(self, mixture: Mixture, trials: float, keeps_hits: bool) -> WeightedOutcome:
        """Run about this many trials that find the plant all up."""
        asked = math.ceil(trials / self._all_up)
        outcome = self._runner.search(mixture, self._numbers, asked, keeps_hits)
        self.stops, self._all_up = self.stops + outcome.stops, outcome.all_up / outcome.trials
        self.effort, self._spent = outcome.effort / outcome.trials, self._spent + outcome.effort
        self._shown.update(outcome.all_up)
        plant = self._layout.plant
        if names := self._runner.may_fail_for_good:
            raise RARE_EVENTS.cannot(
                f"follow a failed start of {enumerate_names(names)}, which would last for ever, as "
                "the start signal never ends",
                "no_recovery",
                'State a "reliability", whose repair then ends it, or simulate without it.',
            )
        if self._all_up < _LEAST_ALL_UP:
            kinds = (kind.name for kind in self._layout.kinds)
            raise _seldom_all_up([*plant.with_memory, *plant.tanks] or [*dict.fromkeys(kinds)])
        if outcome.unpriced > _MOST_UNPRICED * outcome.all_up:
            raise RARE_EVENTS.cannot(
                f"price the events of {enumerate_names(plant.priced_by_event)}, as a shortfall "
                "goes on for months with nothing failed",
                "endless_event",
            )
        return outcome
