"""The indices that a scenario does not settle, and which every method therefore leaves out."""

from __future__ import annotations

from firmgrid.model.plant import Plant

_OF_EVENTS = frozenset({"lolf", "lold_h", "lole_d"})


def left_out(plant: Plant) -> frozenset[str]:
    if plant.is_sorted:
        return _OF_EVENTS | {"lole_peak_d"}
    return _OF_EVENTS if plant.lacks_timing else frozenset()


def omission_notes(plant: Plant) -> list[str]:
    if not plant.lacks_timing:
        return []
    days = "the indices in days" if plant.is_sorted else "the days with a loss"
    return [f"LOLF, LOLD and {days} are left out: {', and '.join(plant.lacks_timing)}."]
