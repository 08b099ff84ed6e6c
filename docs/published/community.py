"""Vartak and Madlener, FCN Working Paper 5/2020, revised 2022. The load is their Vbase."""

from statistics import fmean
from typing import Any, NamedTuple

import firmgrid
from firmgrid import System, compare, endurance, solve

from .cells import fixed, shown, table
from .parts import Keys, battery, lasting, ledger, out


class Printed(NamedTuple):
    resilience: float
    loss_eur: int
    bought_kwh: int
    sold_kwh: int
    own_use_kwh: int
    npv_eur: int
    irr_percent: int | None


PRINTED = {
    # By kWp and kWh.
    (20, 20): Printed(0.09, 6338, 177414, 0, 17662, 0, None),
    (20, 30): Printed(0.09, 6340, 177414, 0, 17662, -19884, None),
    (20, 40): Printed(0.09, 6340, 177414, 0, 17662, -39728, None),
    (20, 50): Printed(0.09, 6340, 177414, 0, 17662, -59572, None),
    (30, 20): Printed(0.13, 6019, 168583, 0, 26493, 92455, 22),
    (30, 30): Printed(0.13, 6039, 168583, 0, 26493, 72131, 13),
    (30, 40): Printed(0.13, 6038, 168583, 0, 26493, 52309, 8),
    (30, 50): Printed(0.13, 6038, 168583, 0, 26493, 32475, 4),
    (40, 20): Printed(0.19, 5638, 159777, 0, 35299, 186029, 22),
    (40, 30): Printed(0.19, 5655, 159777, 0, 35299, 165792, 17),
    (40, 40): Printed(0.19, 5649, 159777, 0, 35299, 146085, 13),
    (40, 50): Printed(0.19, 5645, 159777, 0, 35299, 126341, 11),
    (50, 20): Printed(0.24, 5279, 151792, 712, 43284, 270268, 22),
    (50, 30): Printed(0.24, 5286, 151476, 389, 43601, 253540, 18),
    (50, 40): Printed(0.24, 5257, 151298, 208, 43779, 236210, 16),
    (50, 50): Printed(0.25, 5240, 151202, 98, 43874, 217729, 13),
}
TERMS = {"interest": "0.5 %", "project_life": "25 yr", "residual_value": False}
TWICE = {"utility.tariff.buy": "0.5546 EUR/kWh", "economics": TERMS}
"""A kWh of own use then saves its purchase price, and earns 0.2623 EUR as well."""
SIMULATED = [(20, 20), (20, 50), (30, 20), (30, 30), (40, 20), (50, 20), (50, 50)]


def row(kwp: int, kwh: int) -> Keys:
    """Return a year in thirds: one on PV, one on the grid, and one with no supply."""
    _, loss, bought, sold, own, *_ = PRINTED[kwp, kwh]
    third, dark = 2920, out(5840, 2920)
    inverter = {"price": "170 EUR/kW", "life": "13 yr"}
    parts = {"modules": "1200 EUR/kW", "inverter": inverter, "rest": "640 EUR/kW", "works": "8 %"}
    profile = {"values": [(own + sold) / third / kwp, 0, 0], "step": f"{third} h"}
    cells = lasting("1000 EUR/kWh", 13, replacement="60 %", upkeep="1.8 %/yr")
    demand = [own / third, bought / third, loss / 15.7 / third]
    tariff = {"buy": "0.2923 EUR/kWh", "sell": "0.1111 EUR/kWh"}
    return {
        "utility": {"type": "grid", "outages": dark, "tariff": tariff},
        "solar": {"type": "pv", "capacity": f"{kwp} kW", "profile": profile}
        | {"costs": {"capital": parts, "upkeep": "1.5 %/yr"}},
        "battery": battery(kwh, 50, outages=dark, costs=cells),
        "site": {"type": "load", "demand": {"values": demand, "unit": "kW", "step": f"{third} h"}}
        | {"interruption_cost": {"per_energy": "15.7 EUR/kWh"}},
    }


def community() -> System:
    return System(row(20, 20), economics=TERMS | {"own_use_tax": "0.03 EUR/kWh"})


def additions(*sizes: tuple[int, int], changes: Keys | None = None) -> tuple[Any, ...]:
    changes = changes or {}
    variants = {f"{kwp}, {kwh}": row(kwp, kwh) | changes for kwp, kwh in sizes}
    return tuple(ledger(community().variant(changes), variants).designs[1:])


def from_print() -> str:
    sizes = [*PRINTED][1:]
    rows = []
    for size, *both in zip(sizes, additions(*sizes), additions(*sizes, changes=TWICE), strict=True):
        printed = PRINTED[size]
        npvs = [fixed(printed.npv_eur, 0), *(shown(design.npv, places=0) for design in both)]
        irrs = [printed.irr_percent or "none", *(shown(d.irr, 100, places=1) for d in both)]
        rows.append((*size, *npvs, *irrs))
    ours = ["firmgrid", "own use twice"]
    return table(["kWp", "kWh", "NPV, EUR, published", *ours, "IRR, %, published", *ours], rows)


def _sized(kwp: int, kwh: int) -> Keys:
    return {"solar.capacity": f"{kwp} kW", "battery.energy": f"{kwh} kWh"}


def example() -> str:
    system = firmgrid.load("community-resilience")
    variants = {str(size): _sized(*size) for size in SIMULATED[1:]}
    found = compare(system, variants, show=["resilience"], years=1000, seed=1, engine="compiled")
    rows = []
    for size, design in zip(SIMULATED, found, strict=True):
        printed = PRINTED[size]
        loss = solve(system.variant(_sized(*size))).indices["interruption_cost"]
        npv, irr = (design.figures.get(key) for key in ("npv", "irr"))
        cells = [fixed(printed.resilience), shown(design.resilience, places=3)]
        cells += [fixed(printed.loss_eur, 0), shown(loss, places=0)]
        cells += [fixed(printed.npv_eur, 0), shown(npv, places=0) if npv else "base"]
        cells += [str(printed.irr_percent or "none"), shown(irr, 100) if irr else "none"]
        rows.append((*size, *cells))
    figures = ("R", "loss, EUR/yr", "NPV, EUR", "IRR, %")
    head = [cell for figure in figures for cell in (f"{figure}, published", "firmgrid")]
    return table(["kWp", "kWh", *head], rows)


def shares() -> str:
    system, rows = firmgrid.load("community-resilience"), []
    for kwp in (20, 30, 40, 50):
        design = system.variant(_sized(kwp, 20))
        served = endurance(design, duration="24 h", engine="compiled")
        islanded = design.variant({"utility": None, "policies": None})
        chain = solve(islanded, method="stationary").chain
        assert served.energy_served
        assert served.time_served
        assert chain
        ours = fmean(served.energy_served), fmean(served.time_served), chain.steps_served
        rows.append((kwp, fixed(PRINTED[kwp, 20].resilience), *(fixed(x, 3) for x in ours)))
    head = ["share of energy served", "share of time served", "R by the stationary chain"]
    return table(["kWp, with 20 kWh", "published R", *head], rows)
