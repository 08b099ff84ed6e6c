"""Small systems with nothing random, which carry a paper's printed inputs into the ledger.

What a paper simulated from data that it does not print is an input here.
"""

from collections.abc import Mapping
from typing import Any

from firmgrid import Comparison, System, compare

Keys = dict[str, Any]


def lasting(price: str, years: int, **more: Any) -> Keys:
    return {"capital": price, "life": f"{years} yr", **more}


def battery(kwh: float, kw: float, **more: Any) -> Keys:
    return {"type": "battery", "energy": f"{kwh} kWh", "power": f"{kw} kW", **more}


def out(start_h: float, hours: float) -> list[Keys]:
    return [{"start": f"{start_h} h", "duration": f"{hours} h"}]


def ledger(system: System, variants: Mapping[str, Keys] | None = None) -> Comparison:
    return compare(system, variants, show=[], years=2, engine="simpy")


def paid(design: Any, component: str, item: str) -> float:
    (flow,) = (f for f in design.cash_flows if (f.component, f.item) == (component, item))
    return float(flow.amount)
