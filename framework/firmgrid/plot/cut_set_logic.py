"""The minimal cut sets of a system, as the blocks of a diagram."""

from __future__ import annotations

from collections import Counter

from firmgrid.analytic.fmea.cut_sets import at_least, cut_sets_of, units_of
from firmgrid.dispatch.switching import Switchgear
from firmgrid.drawing.logic import Block, Group, Logic
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.plant.features import START_DELAY
from firmgrid.model.plant.finders import standby_units
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import CUT_SET_DIAGRAM
from firmgrid.results.importance import CutSet
from firmgrid.studies.arguments import check_load

_MOST_COPIES_APART = 4


class CutSetLogic:
    def __init__(self, plant: Plant, load: str | None) -> None:
        check_load(plant, load)
        CUT_SET_DIAGRAM.require(plant)
        self._plant = plant
        self._load = load
        self._found = cut_sets_of(plant, [load] if load else ())
        self._units = {unit.title: unit for unit in units_of(plant, Switchgear(plant))}
        self.sets = self._found.sets
        if not self.sets:
            reason = " ".join(
                ["No minimal cut set was found, so there is nothing to draw.", *self._found.notes]
            )
            raise UnsupportedError(reason, code="no_cut_sets")

    def blocks(self, cut: CutSet) -> list[Block]:
        return [
            Block(name, at_least(count, self._units[name]), count, self._units[name].copies)
            for name, count in Counter(cut.units).items()
        ]

    def copy_by_copy(self, block: Block) -> Logic:
        """Return a few like copies as a group, in which each has a number."""
        if not 1 < block.copies <= _MOST_COPIES_APART:
            return block
        probability = self._units[block.name].probability
        copies = (Block(f"{block.name}#{n + 1}", probability) for n in range(block.copies))
        return Group((*copies,), block.fails_with, block.name, block.probability, block.copies)

    def remarks(self) -> list[str]:
        """Say what the cut sets leave out."""
        plant, names = self._plant, {name for cut in self.sets for name in cut.units}
        # Failed starts are told below, of only those units that are drawn.
        remarks: list[str] = [n for n in self._found.notes if n.code != "cut_sets.failed_starts"]
        if any(cut.time_share < 1 - 1e-9 for cut in self.sets):
            remarks.append(
                "Some cut sets shed load only at the worst times. At other times more must fail, "
                "and those larger sets are not shown."
            )
        if derated := [name for name, m in plant.models if len({*m.levels}) > 2 and name in names]:
            remarks.append(f"Only the worst state of {enumerate_names(derated)} counts as down.")
        starting = (node for node in standby_units(plant) if node.failure_on_demand)
        if unsure := [node.name for node in starting if node.name in names]:
            remarks.append(f"For {enumerate_names(unsure)}, a failed start counts as down too.")
        if delayed := START_DELAY.found_in(plant):
            remarks.append(f"The wait for {enumerate_names(delayed)} to start is left out.")
        if plant.switchables:
            remarks.append("A loss counts even if switching ends it before the repair does.")
        return remarks

    def too_large(self, blocks: int, most: int) -> UnsupportedError:
        names = enumerate_names(dict.fromkeys(name for cut in self.sets for name in cut.units))
        remedy = "firmgrid importance lists the cut sets."
        if self._load is None and len(self._plant.loads) > 1:
            remedy = (
                f'Draw those of one load, as with --load or load="{self._plant.loads[0].name}".'
            )
        return CUT_SET_DIAGRAM.cannot(
            f"show the {len(self.sets):,} minimal cut sets of {names}: they take {blocks:,} boxes, "
            f"and {most} are legible",
            "too_many_cut_sets",
            remedy,
        )
