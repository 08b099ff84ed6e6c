"""A grid of designs, and the best of them."""

from __future__ import annotations

from typing import Any

import attrs

from firmgrid.results import storage
from firmgrid.results.designs.cells import cell_of, heading_of, shown_unit, title_of
from firmgrid.results.designs.design import (
    Design,
    DesignStudy,
    design_from_json,
    design_to_json,
    difference_columns,
    figure_columns,
    study_fields,
)
from firmgrid.results.designs.measures import RETURNS
from firmgrid.results.files import PathName
from firmgrid.results.table import aligned, grid, page, paragraph

_MARKS = ("best", "front", "misses", "?")
_LEGEND = {
    "front": "front: no design is both cheaper, interruptions aside, and better in {index}",
    "misses": "misses: it fails a target",
    "?": "?: whether it meets the targets is within the noise",
}


@attrs.frozen(kw_only=True, repr=False, slots=False)
class Sizing(DesignStudy):
    """Its `designs` are the whole grid, in which the last field changes fastest."""

    goal: str
    targets: tuple[str, ...]
    shown: tuple[str, ...]
    """The figures of its table. The first is the one that the front weighs against cost."""
    base: Design
    """The scenario as it stands, which NPV, IRR and payback are against."""
    feasible: tuple[bool, ...]
    """For each design, whether its figures meet the targets."""
    doubtful: tuple[bool, ...]
    """For each design, whether an interval reaches the other side of a target."""
    front: tuple[Design, ...]
    """From the cheapest on, the designs that no other beats in both cost and reliability."""
    best: Design | None
    """None if no design is feasible. From a simulation, it has the figures of a fresh run."""
    edges: tuple[str, ...] = ()
    """The fields in which the best design lies at an end of its range."""

    def __str__(self) -> str:
        head, units, rows = table_of(self)
        left = [*range(len(self.designs[0].changes)), -1]
        notes = [*legend_of(self), *remarks_in(self), *self.assumptions]
        table = grid([head, units, *rows], left=left)
        return page(heading_of(self), table, paragraph(self.verdict), notes=notes)

    def _rows(self) -> list[dict[str, Any]]:
        simulated, front = self.method == "simulate", {design.name for design in self.front}
        return [
            dict(design.changes)
            | figure_columns(design, simulated)
            | difference_columns(design, self.shown, simulated)
            | {"feasible": feasible, "doubtful": doubtful, "front": design.name in front}
            | {"best": self.best is not None and design.name == self.best.name}
            | {"remarks": " ".join(design.remarks.values())}
            for design, feasible, doubtful in zip(
                self.designs, self.feasible, self.doubtful, strict=True
            )
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        data = super().to_dict()
        for stored, feasible, doubtful in zip(
            data["designs"], self.feasible, self.doubtful, strict=True
        ):
            stored |= {"feasible": feasible, "doubtful": doubtful}
        return data | {
            "goal": self.goal,
            "targets": list(self.targets),
            "shown": list(self.shown),
            "base": design_to_json(self.base),
            "front": [design.name for design in self.front],
            "best": self.best and design_to_json(self.best),
            "edges": list(self.edges),
        }

    @staticmethod
    def read(path: PathName) -> Sizing:
        """Read the JSON that `save` or `firmgrid size` wrote."""
        return storage.read(path, _from_dict)


def _from_dict(data: dict[str, Any]) -> Sizing:
    fields = study_fields(data, "sizing")
    by_name = {design.name: design for design in fields["designs"]}
    return Sizing(
        **fields,
        goal=data["goal"],
        targets=tuple(data["targets"]),
        shown=tuple(data["shown"]),
        base=design_from_json(data["base"]),
        feasible=tuple(design["feasible"] for design in data["designs"]),
        doubtful=tuple(design["doubtful"] for design in data["designs"]),
        front=tuple(by_name[name] for name in data["front"]),
        best=data["best"] and design_from_json(data["best"]),
        edges=tuple(data["edges"]),
    )


def cost_of_supply(design: Design) -> float:
    """Return the total cost less that of interruptions."""
    return float(design.capital_annuity) + float(design.running_cost)


def table_of(study: Sizing) -> tuple[list[str], list[str], list[list[str]]]:
    """Return the titles, the units, and a row for each design: its values, figures and marks."""
    designs, fields = study.designs, [*study.designs[0].changes]
    head, units = [*fields], [""] * len(fields)
    columns = [[str(design.changes[key]) for design in designs] for key in fields]
    for key in study.shown:
        if found := [design.figures[key] for design in designs if key in design.figures]:
            head.append(title_of(key))
            units.append(shown_unit(key, found[0]))
            columns.append(aligned([cell_of(key, design.figures.get(key)) for design in designs]))
    columns.append([" ".join(marks) for marks in _marks(study)])
    return [*head, ""], [*units, ""], [list(row) for row in zip(*columns, strict=True)]


def _marks(study: Sizing) -> list[list[str]]:
    front, best = {design.name for design in study.front}, study.best and study.best.name
    return [
        [mark for mark, applies in zip(_MARKS, flags, strict=True) if applies]
        for d, feasible, doubtful in zip(study.designs, study.feasible, study.doubtful, strict=True)
        for flags in [(d.name == best, d.name in front, not feasible, doubtful)]
    ]


def legend_of(study: Sizing) -> list[str]:
    used = {mark for marks in _marks(study) for mark in marks}
    index = title_of(study.shown[0])
    return [f"{text.format(index=index)}." for mark, text in _LEGEND.items() if mark in used]


def remarks_in(study: Sizing) -> list[str]:
    """Say once why some designs have no value for a figure of the table."""
    names: dict[str, list[str]] = {}
    for design in study.designs:
        for key, text in design.remarks.items():
            if key in study.shown and key in RETURNS:
                names.setdefault(text, []).append(design.name)
    return [
        f"{own[0] if len(own) == 1 else f'In {len(own):,} designs'}: {text}"
        for text, own in names.items()
    ]
