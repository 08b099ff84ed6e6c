"""What a study takes to be free. A price that is forgotten would otherwise decide unseen."""

from __future__ import annotations

from firmgrid.errors import enumerate_names
from firmgrid.model.money.drafting import sizes_of
from firmgrid.model.money.prices import SIZES, currency_of
from firmgrid.model.system import System, parts_in, plant_of
from firmgrid.model.walk import values_below


class Gaps:
    """Looks at one design after another."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {
            key: {} for key in ("priced", "free", "same", "reset")
        }
        self._sizes: dict[object, object] = {}
        """By component and what it costs, the first size that was seen."""
        self._counts_money = self._prices_events = False

    def look_at(self, system: System) -> None:
        plant, names = plant_of(system), self._names
        self._counts_money |= plant.budget is not None
        self._prices_events |= bool(plant.damages)
        equipment = {p.owner: p for p in parts_in(system).values() if p.can_fail and p.count}
        for name, part in equipment.items():
            is_priced = any(
                currency_of(v) for _, v in values_below([part.component.costs, part.pricing])
            )
            names["priced" if is_priced else "free"][name] = None
            if is_priced and plant.budget:
                own = [line for line in plant.budget.lines if line.component == name]
                cost = (name, *((line.price, line.per_h) for line in own))
                size = [part.component.count, *(sizes_of(part.component, unit) for unit in SIZES)]
                if self._sizes.setdefault(cost, size) != size:
                    names["same"][name] = None
        for node in plant.nodes if plant.meters else ():
            if node.usable_kwh and node.store.initial_soc is not None:
                names["reset"][node.name] = None

    def notes(self) -> list[str]:
        if not self._counts_money:
            texts = {"priced": 'The costs of {} are not counted, as there is no "economics".'}
        else:
            texts = {
                "same": "Designs that differ in the size of {} pay the same for it.",
                "free": "No cost is stated for {}.",
                "reset": "Nobody pays for the energy that initial_soc puts into {}.",
            }
        found = [(text, self._names[key]) for key, text in texts.items() if self._names[key]]
        notes = [text.format(enumerate_names(names, most=12)) for text, names in found]
        if self._counts_money and not self._prices_events:
            notes.append('No load has an "interruption_cost", so events cost nothing.')
        return notes
