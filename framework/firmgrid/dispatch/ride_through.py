"""Loads that go on for a while with too little power.

The engines run such a load as they run a standby unit. Its signal is a shortfall, its delay is the
time that it rides through, and once it has "started" its shortfall is loss of load.
"""

from __future__ import annotations

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.model import AVAILABLE, NEEDED, ROW, RUNNING, DispatchModel
from firmgrid.kernels.marks import kernel


@kernel
def ride_through(model: DispatchModel, mode: Ints, results: Floats, at: int) -> None:
    """Take out the shortfalls that are still ridden through. All signals have seen them by now."""
    for load in range(len(model.riding_loads)):
        member, shortfall = model.riding_loads[load], at + model.riding_load_points[load]
        row = at + model.rows_at + ROW * member
        results[row + NEEDED], results[row + AVAILABLE] = results[shortfall] > 0, 1.0
        if mode[member] != RUNNING:
            results[shortfall] = 0.0
    results[at] = 0.0
    for load_point in range(1, model.rows_at):
        results[at] += results[at + load_point]
