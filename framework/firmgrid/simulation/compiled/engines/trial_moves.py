"""How the units whose histories are drawn ahead change state within each trial outage."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints, ranges
from firmgrid.model.failures.states import StateModel
from firmgrid.simulation.histories.drawn import History


class Path(NamedTuple):
    """A unit's history in normal operation."""

    change_h: Floats
    states: Ints
    """At first, and after each change."""


class Moves(NamedTuple):
    """Changes of state within trials. Those of one unit in one trial are in the order of time."""

    trial: Ints
    at_h: Floats
    old: Ints
    new: Ints

    def where(self, chosen: np.ndarray) -> Moves:
        return Moves._make(column[chosen] for column in self)


def moves_from(rows: Iterable[tuple[int, float, int, int]]) -> Moves:
    trial, at_h, old, new = np.array([*rows]).reshape(-1, 4).T
    return Moves(ints(trial), floats(at_h), ints(old), ints(new))


def merged(parts: Iterable[Moves]) -> Moves:
    """Return all of them by trial, and then by time."""
    moves = Moves._make(map(np.concatenate, zip(moves_from([]), *parts, strict=True)))
    return moves.where(np.lexsort((moves.at_h, moves.trial)))


def path_of(history: History, end_h: float) -> Path:
    batches, covered_h = [], 0.0
    while covered_h <= 1.000001 * end_h:
        batches.append(next(history))
        covered_h += batches[-1][1].sum()
    states, sojourns_h = (np.concatenate(column) for column in zip(*batches, strict=True))
    is_change = states[1:] != states[:-1]
    return Path(np.cumsum(sojourns_h[:-1])[is_change], states[np.append(True, is_change)])


def as_in_normal_operation(path: Path, start_h: Floats, length_h: float) -> Moves:
    trial, change = ranges(*np.searchsorted(path.change_h, [start_h, start_h + length_h]))
    return Moves(trial, path.change_h[change], path.states[change], path.states[change + 1])


def chain_without_repairs(model: StateModel) -> Floats:
    """Return the embedded chain in which a unit stays in its state, where it would gain capacity.

    For a Markov chain that is the same as to leave out the rates of repair.
    """
    is_repair = np.less.outer(model.levels, model.levels)
    stays = (model.embedded_chain * is_repair).sum(axis=1)
    return np.asarray(model.embedded_chain * ~is_repair + np.diag(stays))


def without_repairs(
    moves: Moves, model: StateModel, first_state: int, end_h: Floats, rng: np.random.Generator
) -> Moves:
    """End a unit's moves in each trial before its first repair.

    One that is then only derated may fail further, so its moves from there on are drawn anew.
    """
    levels, chain = np.array(model.levels), chain_without_repairs(model)
    is_repair = levels[moves.new - first_state] > levels[moves.old - first_state]
    so_far = np.cumsum(is_repair)
    repairs: Ints = so_far - (so_far - is_repair)[np.searchsorted(moves.trial, moves.trial)]
    can_worsen = (levels > 0) & (chain.diagonal() < 1 - 1e-12)
    stopped = moves.where(is_repair & (repairs == 1) & can_worsen[moves.old - first_state])
    further = []
    for trial, at_h, old, _ in zip(*stopped, strict=True):
        state = old - first_state
        while can_worsen[state] and at_h < end_h[trial]:
            at_h += model.sojourns[state].draw(rng, 1)[0]
            before, state = state, rng.choice(len(levels), p=chain[state])
            if state != before and at_h < end_h[trial]:
                further.append((trial, at_h, first_state + before, first_state + state))
    return merged([moves.where(repairs == 0), moves_from(further)])
