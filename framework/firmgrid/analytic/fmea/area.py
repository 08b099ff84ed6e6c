"""The failure modes of one area: what each does through the period, and what they add up to.

A *situation* is one state of the scheduled outages. Layouts with the same effect are one *class*,
and times at which every class has the same effect on which loads are shed are one *pattern*.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from firmgrid.analytic.fmea.effects import Effects
from firmgrid.analytic.fmea.overlaps import Models, Overlaps, SwitchOutcome
from firmgrid.arrays import Bools, Floats, Ints, middles
from firmgrid.dispatch.switching import Switchgear
from firmgrid.model.network.contingencies import dated_outages, timetables
from firmgrid.model.plant.plant import Plant

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_STATE_S = 60e-6
_MOST_WORK_S = 20.0
_MOST_CELLS = 20_000_000
_ROUNDING = 1e-14


class AreaRisk(NamedTuple):
    """What is expected in some segments, with a column for the system and one for each load."""

    risk: Floats
    unserved_kw: Floats
    drops_per_h: Floats
    """The events that transitions of the units start."""
    rises: Floats
    """The probability that an event starts with the segment."""
    risk_before: Floats
    left_out: float
    left_out_per_h: float
    """The frequency of transitions from and to the states that are left out."""


class _Pairs(NamedTuple):
    """Pairs of classes, each with a probability, and the weight of a state or transition."""

    old: Ints
    new: Ints
    probability: Floats
    weight: Ints

    def matrix(self, weights: Floats, size: int) -> csr_array:
        from scipy.sparse import csr_array

        return csr_array(
            (self.probability * weights[self.weight], (self.new, self.old)), (size, size)
        )


class AreaModes:
    """It starts at order 0. `edges_h` must hold those of the plant, and of its timetables."""

    def __init__(self, plant: Plant, gear: Switchgear, edges_h: Floats) -> None:
        self.plant, self.overlaps, self._effects = plant, Overlaps(gear), Effects(plant)
        middles_h = middles(edges_h)
        self._kind_of = self._effects.kind_of[np.searchsorted(plant.edges_h, middles_h) - 1]
        tables = timetables(plant, gear.contingencies)
        self._situations, self._situation_of = dated_outages(tables, middles_h)
        self._switch_outcomes: list[list[list[SwitchOutcome]]] = [[] for _ in self._situations]
        self.demands_kw = self._effects.demands_kw[self._kind_of]
        """By segment and load."""
        self._drops_layouts = False
        self._settle()

    def may_go_on(self) -> bool:
        """Tell whether there is another order, and whether that is affordable."""
        overlaps = self.overlaps
        switch_outcomes = sum(
            len(each) for by_state in self._switch_outcomes for each in by_state
        ) / len(overlaps.states)
        each_s = switch_outcomes * (_STATE_S + 2 * self._effects.seconds_each)
        return not overlaps.are_all and overlaps.count_next() * each_s <= _MOST_WORK_S

    def go_on(self) -> None:
        self.overlaps.add_order()
        self._settle()

    def _settle(self) -> None:
        overlaps = self.overlaps
        for scheduled, known in zip(self._situations, self._switch_outcomes, strict=True):
            known += [
                overlaps.switch_outcomes(state, scheduled)
                for state in [*overlaps.states][len(known) :]
            ]
        class_of = self._classify()

        def pairs(old: int, new: int, states: Iterable[tuple[int, int]]) -> _Pairs:
            found = [
                (*both, weight)
                for weight, (a, b) in enumerate(states)
                for both in overlaps.together(
                    self._switch_outcomes[old][a], self._switch_outcomes[new][b]
                )
            ]
            table = np.reshape(found, (-1, 4)).T
            before, after, weights = table[[0, 1, 3]].astype(np.int64)
            before, after = class_of[old][before], class_of[new][after]
            kept = (before >= 0) & (after >= 0)
            return _Pairs(before[kept], after[kept], table[2, kept], weights[kept])

        every, situations = range(len(overlaps.states)), self._situation_of.tolist()
        turns = {*zip([situations[-1], *situations], situations, strict=False)}
        turns |= {(situation, situation) for situation in situations}
        self._sojourns = {turn: pairs(*turn, zip(every, every, strict=True)) for turn in turns}
        self._transitions = [
            pairs(n, n, overlaps.transitions[:, :2].tolist())
            for n in range(len(self._switch_outcomes))
        ]

    def _classify(self) -> list[Ints]:
        """Return the class of each layout in each situation, or -1 if that is too much work."""
        effects, layouts = self._effects, [*self.overlaps.layouts]
        probabilities = self.overlaps.weights(
            lambda contingency: contingency.model
        ).of_states.tolist()
        kinds, loads = effects.demands_kw.shape
        rows = min(_MOST_WORK_S / effects.seconds_each, _MOST_CELLS / loads) / kinds
        masks: dict[bytes, int] = {}
        class_of, unclear = [np.full(len(layouts), -1) for _ in self._switch_outcomes], []
        for situation, (by_state, classes) in enumerate(
            zip(self._switch_outcomes, class_of, strict=True)
        ):
            likelihood: dict[int, float] = {}
            for probability, switch_outcomes in zip(probabilities, by_state, strict=True):
                for switch_outcome in switch_outcomes:
                    likelihood[switch_outcome.layout] = (
                        likelihood.get(switch_outcome.layout, 0.0)
                        + probability * switch_outcome.probability
                    )
            used = sorted(likelihood, key=lambda layout: -likelihood[layout])
            own = np.unique(self._kind_of[self._situation_of == situation])
            cut_off, is_unclear = effects.screen([layouts[layout] for layout in used], own)
            for layout, mask in zip(np.array(used)[~is_unclear], cut_off[~is_unclear], strict=True):
                classes[layout] = masks.setdefault(mask.tobytes(), len(masks))
            chosen = np.array(used)[is_unclear][: max(1, int(rows))]
            unclear.append((chosen, own, effects.unserved_kw([layouts[n] for n in chosen], own)))
            self._drops_layouts |= len(chosen) < is_unclear.sum()

        self._masks: Bools = np.frombuffer(b"".join(masks), dtype=np.bool_).reshape(-1, loads)
        self._partial: list[tuple[slice, Ints, Floats]] = []
        """For each situation, the classes that differ by kind, those kinds, and the shortfalls."""
        asks, size = effects.demands_kw > 0, len(masks)
        marks = [np.packbits(asks, axis=1)]
        for classes, (chosen, own, kw) in zip(class_of, unclear, strict=True):
            classes[chosen] = size + np.arange(len(chosen))
            self._partial.append((slice(size, size := size + len(chosen)), own, kw))
            bits = np.packbits((kw > 0).transpose(1, 0, 2).reshape(len(own), -1), axis=1)
            marks.append(np.zeros((kinds, bits.shape[1]), dtype=np.uint8))
            marks[-1][own] = bits
        keys = np.hstack(marks)
        _, firsts, pattern_of = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), True, True)
        self._pattern_of = pattern_of[self._kind_of]
        shed = np.zeros((size, len(firsts), loads + 1), dtype=np.bool_)
        shed[: len(masks), :, 1:] = self._masks[:, None] & asks[firsts]
        for some, own, kw in self._partial:
            patterns, at = np.unique(pattern_of[own], return_index=True)
            shed[some, patterns, 1:] = kw[:, at] > 0
        shed[:, :, 0] = shed.any(axis=2)
        self._shed = shed
        return class_of

    def area_risk(self, models: Models, segments: Ints) -> AreaRisk:
        weights, shed = self.overlaps.weights(models), self._shed
        size, _, load_points = shed.shape
        risk, kw, drops_per_h, rises, before = np.zeros((5, len(segments), load_points))
        situations, patterns = self._situation_of[segments], self._pattern_of[segments]
        held, held_per_h = 1.0, weights.all_transitions_per_h
        for situation in np.unique(situations).tolist():
            rows = np.flatnonzero(situations == situation)
            sojourns = self._sojourns[situation, situation]
            transitions = self._transitions[situation]
            probabilities = sojourns.matrix(weights.of_states, size).sum(axis=1)
            arrivals = transitions.matrix(weights.of_transitions, size)
            held = min(held, math.fsum(probabilities))
            held_per_h = min(held_per_h, math.fsum(arrivals.data))
            for some, own in _by_pattern(patterns[rows], size * load_points):
                now, at = shed[:, own], np.searchsorted(own, patterns[rows[some]])
                risk[rows[some]] = np.einsum("c,cpa->pa", probabilities, now)[at]
                drops_per_h[rows[some]] = _entering(arrivals, now, now)[at]
            kw[rows, 1:] = self._unserved_kw(situation, probabilities, segments[rows])

        turns = self._situation_of[segments - 1] * len(self._situations) + situations
        steps = self._pattern_of[segments - 1] * shed.shape[1] + patterns
        for turn in np.unique(turns).tolist():
            rows = np.flatnonzero(turns == turn)
            turning = self._sojourns[divmod(turn, len(self._situations))].matrix(
                weights.of_states, size
            )
            for some, own in _by_pattern(steps[rows], size * load_points):
                old, new = (shed[:, each] for each in np.divmod(own, shed.shape[1]))
                at = np.searchsorted(own, steps[rows[some]])
                rises[rows[some]] = _entering(turning, old, new)[at]
                before[rows[some]] = np.einsum("c,cpa->pa", turning.sum(axis=0), old)[at]
        kw[:, 0] = kw.sum(axis=1)
        if self.overlaps.are_all and not (
            self.overlaps.drops_switch_outcome or self._drops_layouts
        ):
            return AreaRisk(risk, kw, drops_per_h, rises, before, 0.0, 0.0)
        rest_per_h = weights.all_transitions_per_h * (1 + _ROUNDING) - held_per_h
        return AreaRisk(risk, kw, drops_per_h, rises, before, 1 + _ROUNDING - held, rest_per_h)

    def _unserved_kw(self, situation: int, probabilities: Floats, segments: Ints) -> Floats:
        some, own, kw = self._partial[situation]
        cut_off = np.einsum("c,cl->l", probabilities[: len(self._masks)], self._masks)
        in_part = np.einsum("c,ckl->kl", probabilities[some], kw)
        at = np.searchsorted(own, self._kind_of[segments])
        return np.asarray(cut_off * self.demands_kw[segments] + in_part[at])


def _by_pattern(patterns: Ints, cells_each: int) -> Iterator[tuple[Bools, Ints]]:
    """Yield the distinct patterns in batches, each with the rows that have one of them."""
    distinct, size = np.unique(patterns), max(1, 4_000_000 // cells_each)
    for first in range(0, len(distinct), size):
        own = distinct[first : first + size]
        yield (patterns >= own[0]) & (patterns <= own[-1]), own


def _entering(matrix: csr_array, old: Bools, new: Bools) -> Floats:
    """Add up the transitions from served to shed, by pattern and load point."""
    arriving = matrix @ (~old).reshape(len(old), -1).astype(np.float64)
    return np.asarray((arriving.reshape(old.shape) * new).sum(axis=0))
