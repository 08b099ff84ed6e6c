"""What the studies of single components have in common."""

from __future__ import annotations

import re
from typing import Any, Literal

import attrs

from firmgrid.results import storage
from firmgrid.results.files import PathName
from firmgrid.results.notebook import html_text
from firmgrid.results.result import run_heading
from firmgrid.version import __version__

_HEAD = ("version", "scenario", "method", "engine", "years", "seed", "period_h")


@attrs.frozen(kw_only=True, repr=False, slots=False)
class Finding:
    scenario: str
    method: Literal["analytic", "simulate"]
    period_h: float
    assumptions: tuple[str, ...]
    engine: str | None = None
    years: int | None = None
    """Of each run."""
    seed: int | None = None
    version: str = __version__

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return html_text(str(self), "pre")

    def _heading(self) -> str:
        return run_heading(self.scenario, self.period_h, self.years, self.engine, self.seed, False)

    def _body(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        kind = re.sub("(?<=.)([A-Z])", r"_\1", type(self).__name__).lower()
        head = {key: value for key in _HEAD if (value := getattr(self, key)) is not None}
        notes = {"assumptions": list(self.assumptions)}
        return {"format": storage.FORMAT, "kind": kind} | head | self._body() | notes

    def save(self, path: PathName) -> None:
        """Write it as JSON, for `read`."""
        storage.write(self.to_dict(), path)


def head_from(data: dict[str, Any], kind: str) -> dict[str, Any]:
    storage.check_kind(data, kind)
    head = {key: data[key] for key in _HEAD if key in data}
    return head | {"assumptions": tuple(data["assumptions"])}
