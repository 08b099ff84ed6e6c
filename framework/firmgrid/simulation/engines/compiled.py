"""The compiled engine: the same histories and the same ledger, with numba in place of simpy."""

from __future__ import annotations

import math

from firmgrid.kernels.compiling import by_reference, compiled, entry_kernel
from firmgrid.simulation.engines.agenda import (
    Agenda,
    AgendaFiller,
    leaf_of,
    replay_tournament,
    reschedule,
    take_stay,
)
from firmgrid.simulation.engines.clerk import Clerk
from firmgrid.simulation.engines.forecast import Forecast, forget, leap, look_ahead
from firmgrid.simulation.histories.drawn import History
from firmgrid.simulation.ledger.present import ALARM, BUSY, shift
from firmgrid.simulation.ledger.stepping import Ledger, catch_up, enter

_FINISHED, _WAITING, _RUN_OUT = range(3)


class CompiledEngine:
    name = "compiled"

    def __init__(self, ledger: Ledger, forecast: Forecast) -> None:
        self.ledger = ledger
        self.handed, self._forecast = by_reference(ledger), by_reference(forecast)

    def start(self, histories: list[History], at_h: float, clerk: Clerk) -> None:
        self._supply, self._clerk = AgendaFiller(histories, clerk.own_states()), clerk
        self._agenda, self._fresh_at_h = by_reference(self._supply.agenda), at_h

    def run_until(self, until_h: float) -> None:
        run_on = compiled(advance)
        while True:
            why = run_on(self.handed, self._agenda, self._forecast, until_h, self._fresh_at_h)
            self._fresh_at_h = math.inf
            if why == _FINISHED:
                return
            if why == _WAITING:
                self._clerk.attend()
            else:
                self._supply.refill()

    def stop(self) -> None:
        del self._supply, self._agenda


@entry_kernel("the engine")
def advance(
    ledger: Ledger, agenda: Agenda, forecast: Forecast, until_h: float, fresh_at_h: float
) -> int:
    """Go from change to change, and return why that has stopped."""
    tables, present, spells_h = ledger.tables, ledger.present, forecast.spells_h
    if fresh_at_h < math.inf:
        for unit in range(len(agenda.cursor)):
            agenda.due_h[leaf_of(agenda, unit)] = take_stay(agenda, unit, fresh_at_h)
        replay_tournament(agenda)
        enter(tables, present, agenda.present)
        forget(forecast)
    spell_h = spells_h[forecast.next_spell[0]] if forecast.cell_h < math.inf else math.inf
    while True:
        unit, now_h = agenda.who[1], agenda.due_h[1]
        if not catch_up(ledger, min(now_h, until_h)):
            return _WAITING
        if now_h >= until_h:
            return _FINISHED
        if agenda.cursor[unit] == agenda.end[unit]:
            return _RUN_OUT
        if now_h >= spell_h and not present.gauge[BUSY] and now_h < present.clock_h[ALARM]:
            end_h = spells_h[forecast.next_spell[0] + 1]
            if now_h < end_h:
                leap(agenda, tables, present, min(end_h, present.clock_h[ALARM]))
                continue
            if end_h > spell_h:
                forecast.next_spell[0] += 2
            elif not look_ahead(forecast, agenda, tables, present, until_h):
                return _RUN_OUT
            spell_h = spells_h[forecast.next_spell[0]]
        left = agenda.present[unit]
        reschedule(agenda, unit, take_stay(agenda, unit, now_h))
        shift(tables, present, left, agenda.present[unit])
