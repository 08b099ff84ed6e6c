"""From the claims of each block to its interruption cost."""

from __future__ import annotations

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.plant import Plant
from firmgrid.simulation.claims import COST, FAULTS, FELT, HOURS, KWH, SPELLS, TALLY, WEIGHTED

_SPELLS, _OF_SPELLS, _IF_ENDLESS, _FAULTS, _FELT = range(5)


def summary(plant: Plant, tallies: Floats) -> Floats:
    """Return what a block keeps of one case: for each account, sums that can be weighed."""
    rows = np.array(tallies).reshape(-1, TALLY)
    endless = np.zeros(len(rows))
    for account, damage in plant.damages.items() if len(rows) else ():
        hours, kwh, weighted = rows[account, [HOURS, KWH, WEIGHTED]]
        endless[account] = kwh and damage.without_end(hours, kwh, weighted / kwh)
    parts = rows[:, SPELLS], rows[:, COST], endless, rows[:, FAULTS], rows[:, FELT]
    return np.column_stack(parts)[None]


def event_costs(summaries: Floats) -> Floats:
    """Return the costs by block and account, from summaries by block, case and account.

    A shortfall that goes on through a whole run, in which none starts, is one that never ends.
    """
    ever_starts = summaries[..., _SPELLS].any(axis=0)
    costs = np.where(ever_starts, summaries[..., _OF_SPELLS], summaries[..., _IF_ENDLESS])
    return np.asarray(costs.sum(axis=1))


def fault_counts(summaries: Floats, account: int) -> dict[str, Floats]:
    sums = summaries[:, :, account].sum(axis=1)
    return {"grid_faults": sums[:, _FAULTS], "felt_faults": sums[:, _FELT]}
