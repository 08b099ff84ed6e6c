"""How long to simulate, in which blocks, and on which engine.

Times here come from a model of the work and never from a clock, so a run can be repeated.
"""

from __future__ import annotations

import math

from firmgrid.dispatch.kernel import startup_s
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.plant import Plant
from firmgrid.results.estimate import margin_of
from firmgrid.results.indices import TOTALS
from firmgrid.simulation.compiled_engine import advance
from firmgrid.simulation.sample import Sample
from firmgrid.simulation.settings import MOST_PERIODS, Settings

BLOCKS = 100
"""Enough for a standard error that is itself good to about 7 %."""
_LONGEST_BLOCK_H = 1e8
"""Up to here a float tells instants 0.1 ms apart."""
_MOST_CHANGES_IN_A_PERIOD = 1e8
_COMPILED_GAIN = 120


def split(periods: int, plant: Plant) -> list[int]:
    """Cut a run into blocks of nearly equal numbers of periods."""
    # Units with all but fixed cycles keep step, so that only a new block brings anything new.
    regular = sum(
        n for model, n in plant.processes if model.keeps_phase_h * model.changes_per_h > 20
    )
    least = BLOCKS * (100 if regular > 1 or (regular and plant.segments > 1) else 1)
    blocks = min(periods, max(least, math.ceil(periods * plant.period_h / _LONGEST_BLOCK_H)))
    size, longer = divmod(periods, blocks)
    return [size + 1] * longer + [size] * (blocks - longer)


def _changes(plant: Plant) -> float:
    """Return the changes of state and the engines' cycles in a period."""
    return (plant.changes_per_h + plant.cycles_per_h) * plant.period_h


def check_feasible(plant: Plant) -> None:
    changes = _changes(plant)
    if changes > _MOST_CHANGES_IN_A_PERIOD:
        rates = {node.name: node.count * node.model.changes_per_h for node in plant.nodes}
        rates |= {cause.name: cause.model.changes_per_h for cause in plant.causes}
        rates |= {
            node.name: rates[node.name] + plant.cycles_per_h for node in plant.nodes if node.cycle
        }
        busiest = [name for name, rate in rates.items() if rate >= max(rates.values()) / 10]
        remedy = "and of the stores' energy" if plant.has_cycles else "or use the analytic method"
        raise UnsupportedError(
            f"Simulation cannot follow {changes:.2g} changes of state in each period, most of "
            f"them in {enumerate_names(busiest)}. Check the units of those times, {remedy}."
        )


def seconds_per_period(plant: Plant, engine: str, follow_all: bool = False) -> float:
    """Estimate one period's run time. This is rough: it cannot know how often loads are short."""
    per_change, per_segment = 9e-6, 1.5e-6 if plant.has_links else 0.4e-6
    if follow_all or plant.remembers:
        followed = len(plant.members) if follow_all else 0
        per_step = (3 + 0.5 * followed + 5 * len(plant.stores) + 2 * len(plant.starters)) * 1e-6
        per_change += 3 * per_step
        busy = min(0.1, 2 * sum(count * model.share_away for model, count in plant.processes))
        if follow_all or plant.lacks_firm_supply.any() or any(n.follows_grid for n in plant.nodes):
            busy = 2.0 if plant.segments > 1000 else 1.0  # Long series outgrow the memo.
        per_segment = per_segment / 4 + per_step * busy
    changes = _changes(plant)
    on_simpy = changes * per_change + plant.segments * per_segment
    on_simpy *= (len(plant.loads) + 1) / 2
    return on_simpy if engine == "simpy" else on_simpy / _COMPILED_GAIN


def faster_engine(plant: Plant, periods: int, follow_all: bool) -> str:
    """Return the engine that will finish first, counting the time to load or compile."""
    on_simpy_s = periods * seconds_per_period(plant, "simpy", follow_all)
    if plant.remembers:
        on_simpy_s += min(periods, BLOCKS) * (30e-3 if plant.has_cycles else 2e-3)  # The lead-ins.
    return "compiled" if on_simpy_s > startup_s(advance) else "simpy"


def affordable_periods(plant: Plant, settings: Settings, seconds: float) -> int:
    """Return the round number of periods at which a run gives up on a precision."""
    engine = "compiled" if settings.engine == "auto" else settings.engine
    periods = seconds / seconds_per_period(plant, engine, settings.energy)
    return max(BLOCKS, _round_up(min(periods, 1e11 / plant.period_h, MOST_PERIODS)))


def precision_of(sample: Sample) -> tuple[float, float]:
    """Return how far the three totals may be off, as the largest share of a value.

    The first figure is the 95 % margin. The second is what unseen long outages could add.
    """
    indices = sample.indices(0)
    if indices.lole_h.value == 0:
        return math.inf, math.inf
    # A shortfall that never ends has no events to be precise about.
    seen = [indices[key] for key in TOTALS if indices[key].value]
    margin = max(margin_of(e) / float(e) for e in seen)
    unseen = [each.unseen(sample.periods, lambda k: float(indices[k])) for each in sample.outages]
    return margin, max(unseen, default=0.0)


def first_periods(plant: Plant) -> int:
    """Return the length of a first round: about 20,000 changes, and a period for each block."""
    changes = _changes(plant)
    return max(BLOCKS, _round_up(min(20_000 / (changes + plant.segments / 10), 10_000)))


def next_periods(so_far: int, margin: float, unseen: float, wanted: float) -> int:
    """Return the total that should reach a precision, going by the precision so far.

    It aims a little beyond, and at least half as far again. A run that crept up on its target
    would stop whenever luck had made its interval too narrow.
    """
    growth = 1.15 * max((margin / wanted) ** 2, unseen / wanted)
    return _round_up(so_far * min(max(growth, 1.5), 30 if max(margin, unseen) > 0.2 else 1000))


def _round_up(number: float) -> int:
    unit = 10 ** max(0, math.floor(math.log10(max(number, 1))) - 1)
    return int(math.ceil(number / unit) * unit)
