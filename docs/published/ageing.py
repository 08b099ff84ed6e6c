"""Davoodi et al. (2022), doi:10.1109/PEDG54999.2022.9923258, and the example of ASTM E1049."""

from collections import Counter

import numpy as np

import firmgrid
from firmgrid_plugins.wear.cycles import counted

from .cells import fixed, shown, table

PRINTED = {"windy": [(7, 8), (10, 15)], "sunny": [(9, 0), (12, 3)]}
"""Units of PV and wind at Aalborg and at Las Vegas, with ageing ignored and allowed for."""
PRICES_USD = (7952, 7233)
SEARCHES = {"windy": ("0 to 1", "8 to 9", 1000), "sunny": ("6 to 7", "4 to 5", 4000)}
"""Units of PV and wind around the best of each example's own grid, and the years to simulate."""
ASTM_HISTORY = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
ASTM_CYCLES = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
"""By range."""


def designs() -> str:
    rows = []
    for site, printed in PRINTED.items():
        system = firmgrid.load(f"ageing-{site}")
        solar, turbines, years = SEARCHES[site]
        vary = {"solar.count": solar, "turbine.count": turbines}
        found = firmgrid.size(system, vary, years=years, seed=1, engine="compiled")
        ours = {"ignored": found.ignoring_ageing, "allowed for": found.best}
        for (ageing, design), units in zip(ours.items(), printed, strict=True):
            cells = [site, ageing, "{}, {}".format(*units), fixed(np.dot(units, PRICES_USD), 0)]
            if design:
                counts = "{solar}, {turbine}".format_map(
                    {key.removesuffix(".count"): n for key, n in design.changes.items()}
                )
                rows.append([*cells, counts, shown(design.investment, places=0)])
            else:
                rows.append([*cells, "none meets the target", ""])
    head = ["published: PV, wind", "investment, USD", "firmgrid: PV, wind", "investment, USD"]
    return table(["site", "ageing", *head], rows)


def rainflow() -> str:
    found = counted(np.array(ASTM_HISTORY, dtype=float), 1.0)
    ours: Counter[float] = Counter()
    for swing, count in zip(found.swing_k, found.count, strict=True):
        ours[swing] += count
    ranges = sorted({*ASTM_CYCLES, *ours})
    rows = [(f"{r:g}", fixed(ASTM_CYCLES.get(r, 0), 1), fixed(ours[r], 1)) for r in ranges]
    return table(["range", "published cycles", "firmgrid"], rows)
