"""How long to simulate, in which blocks, and on which engine.

Times here come from a model of the work and never from a clock, so a run can be repeated.
"""

from __future__ import annotations

import math

from firmgrid.dispatch.kernel import startup_s
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.plant import Plant
from firmgrid.results.indices import TOTALS
from firmgrid.results.result import Indices
from firmgrid.simulation.compiled_engine import advance
from firmgrid.simulation.settings import MOST_PERIODS

BLOCKS = 100
"""Enough for a standard error that is itself good to about 7 %."""
_LONGEST_BLOCK_H = 1e8
"""Up to here a float tells instants 0.1 ms apart."""
_MOST_CHANGES_IN_A_PERIOD = 1e8
_COMPILED_GAIN = 120


def split(periods: int, period_h: float) -> list[int]:
    """Cut a run into blocks of nearly equal numbers of periods.

    >>> split(205, 8760)[4:6], len(split(205, 8760)), split(3, 8760)
    ([3, 2], 100, [1, 1, 1])
    """
    blocks = min(periods, max(BLOCKS, math.ceil(periods * period_h / _LONGEST_BLOCK_H)))
    size, longer = divmod(periods, blocks)
    return [size + 1] * longer + [size] * (blocks - longer)


def check_feasible(plant: Plant) -> None:
    changes = plant.changes_per_h * plant.period_h
    if changes > _MOST_CHANGES_IN_A_PERIOD:
        rates = {node.name: node.count * node.model.changes_per_h for node in plant.nodes}
        rates |= {cause.name: cause.model.changes_per_h for cause in plant.causes}
        busiest = [name for name, rate in rates.items() if rate >= max(rates.values()) / 10]
        raise UnsupportedError(
            f"Simulation cannot follow {changes:.2g} changes of state in each period, most of "
            f"them in {enumerate_names(busiest)}. Check the units of those times, or use the "
            "analytic method."
        )


def seconds_per_period(plant: Plant, engine: str) -> float:
    """Estimate one period's run time, to within a factor of a few."""
    per_change, per_segment = 9e-6, 1.5e-6 if plant.has_links else 0.4e-6
    on_simpy = plant.changes_per_h * plant.period_h * per_change + plant.segments * per_segment
    return on_simpy if engine == "simpy" else on_simpy / _COMPILED_GAIN


def faster_engine(plant: Plant, periods: int) -> str:
    """Return the engine that will finish first, counting the time to load or compile."""
    saved_s = periods * (seconds_per_period(plant, "simpy") - seconds_per_period(plant, "compiled"))
    return "compiled" if saved_s > startup_s(advance) else "simpy"


def affordable_periods(plant: Plant, engine: str, seconds: float) -> int:
    """Return the round number of periods at which a run gives up on a precision."""
    periods = seconds / seconds_per_period(plant, "compiled" if engine == "auto" else engine)
    return max(BLOCKS, _round_up(min(periods, 1e11 / plant.period_h, MOST_PERIODS)))


def precision_of(indices: Indices) -> float:
    """Return the widest 95 % margin of the three totals, as a share of its value."""
    if indices.lole_h.value == 0:
        return math.inf
    # A shortfall that never ends has no events to be precise about.
    return max(
        e.ci95[1] / e.value - 1 if e.ci95 else math.inf
        for e in (indices[key] for key in TOTALS)
        if e.value
    )


def first_periods(plant: Plant) -> int:
    """Return the length of a first round: about 20,000 changes, and a period for each block."""
    changes = plant.changes_per_h * plant.period_h
    return max(BLOCKS, _round_up(min(20_000 / (changes + plant.segments / 10), 10_000)))


def next_periods(so_far: int, reached: float, wanted: float) -> int:
    """Return the total that should reach a precision, going by the precision so far.

    It aims a little beyond, and at least half as far again. A run that crept up on its target
    would stop whenever luck had made its interval too narrow.
    """
    growth = 1.15 * (reached / wanted) ** 2
    return _round_up(so_far * min(max(growth, 1.5), 30 if reached > 0.2 else 1000))


def _round_up(number: float) -> int:
    unit = 10 ** max(0, math.floor(math.log10(max(number, 1))) - 1)
    return int(math.ceil(number / unit) * unit)
