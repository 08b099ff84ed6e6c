"""What a reader must know before trusting a simulated result."""

from __future__ import annotations

from firmgrid.errors import enumerate_names
from firmgrid.model.plant import Plant
from firmgrid.results.estimate import margin_of
from firmgrid.results.result import Indices
from firmgrid.simulation.lead_in import of_unsettled_age
from firmgrid.simulation.sample import Sample

_FEW_EVENTS = 100


def caveats(sample: Sample, system: Indices, loads: dict[str, Indices]) -> list[str]:
    accounts: dict[str | None, Indices] = {None: system}
    if len(loads) > 1:
        accounts |= dict(loads.items())
    unseen = [
        name for name, i in accounts.items() if i.lole_h.value == 0 and any(i.lolf.ci95 or ())
    ]
    few = [
        name
        for name, indices in accounts.items()
        if indices.lole_h.stderr and float(indices.lolf) * sample.periods < _FEW_EVENTS
    ]
    notes = []
    if unseen:
        notes.append(
            f"No loss of load was seen{_for(unseen)}. The upper bounds take events as "
            f"independent, and as lasting up to {sample.longest_unseen_h:,.6g} h."
        )
    if few:
        notes.append(
            f"Fewer than {_FEW_EVENTS} events were seen{_for(few)}, so the intervals are rough "
            "and tend to lie too low."
        )
    if system.lole_h.value and None not in few and (rare := _too_rare(sample, system)):
        notes.append(
            f"Long outages of {enumerate_names(rare)} are too rare for a run of this length. "
            "Any that it missed could add more than the intervals show."
        )
    notes += start_caveats(sample.plant, sample.assumed_starts, sample.blocks)
    if sample.blocks < 2:
        notes.append("One period gives no standard error.")
    if not sample.plant.days:
        notes.append("lole_d is left out, as the period is no whole number of days.")
    return notes


def start_caveats(plant: Plant, assumed: int, blocks: int) -> list[str]:
    """Say where the blocks may not have begun in the long-run state."""
    notes = []
    if assumed:
        names = dict.fromkeys(plant.members[i].name for i in (*plant.stores, *plant.starters))
        which = "the run" if blocks == 1 else f"{assumed:,} of {blocks:,} blocks"
        notes.append(
            f"Runs that began with {enumerate_names(names)} at their best and at their worst did "
            f"not meet, so {which} began at random. If the plant is slow to forget its start, the "
            "result is off by more than its intervals show."
        )
    if renewed := of_unsettled_age(plant):
        notes.append(
            f"Each block begins with {enumerate_names(renewed)} at about the age that its own "
            "failures would give. Repairs after failed starts make it younger in the long run."
        )
    return notes


def _too_rare(sample: Sample, system: Indices) -> list[str]:
    """Name the components whose unseen outages could outweigh the margin of LOLE or EENS."""

    def margin(key: str) -> float:
        return max(margin_of(system[key]), 1e-3 * float(system[key]))

    return [*{o.name: o for o in sample.outages if o.unseen(sample.periods, margin) > 1}]


def _for(accounts: list[str | None]) -> str:
    return "" if None in accounts else f" for {enumerate_names(map(str, accounts))}"
