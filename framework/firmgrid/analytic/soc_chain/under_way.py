"""A sweep that is under way: how far it has come, and what it has added up."""

from __future__ import annotations

import numpy as np

from firmgrid.analytic.soc_chain import advection
from firmgrid.arrays import Floats, aligned_zeros
from firmgrid.kernels.eager import Eager, Prepared

_ALIKE = 1e-6
"""Two distributions that differ by less than this share in every cell have met."""
_FEWEST_PIECES = 256


class SweepUnderWay:
    def __init__(
        self,
        plan: advection.SweepPlan,
        run: Eager,
        piece_s: float,
        warm_up: int,
        rows: Floats,
        with_charges: bool,
    ) -> None:
        """`piece_s` is the time of a piece in plain Python."""
        self._plan, self._run, self._piece_s = Prepared(plan), run, piece_s
        self._reached, self._pieces = -warm_up, len(plan.kind)
        self.rows = rows.copy()
        self.records = np.zeros((plan.group.max() + 1, advection.RECORDS * len(rows)))
        self.unserved_kwh = np.zeros((plan.unserved_kw.shape[1], len(rows)))
        self.shed_h = np.zeros(self._pieces)
        self.charges = np.zeros((self._pieces * with_charges, rows.shape[1]))

    def go_on(self, end: int) -> None:
        own, spare = aligned_zeros(*self.rows.shape), aligned_zeros(*self.rows.shape)
        own[:] = self.rows
        room = spare, advection.room_for_parts(own), np.zeros(self.records.shape[1])
        self._run(
            (end - self._reached) * self._piece_s,
            (self._plan, self._reached, end, own, *room),
            (self.records, self.unserved_kwh, self.shed_h, self.charges, self.rows),
        )
        self._reached = end

    def finish(self) -> None:
        self.go_on(self._pieces)

    def finish_with(self, other: SweepUnderWay) -> None:
        """Take both to the end. Once they have met, one goes on for the two."""
        stride = max(self._pieces // 16, _FEWEST_PIECES)
        for end in range(stride, self._pieces, stride):
            self.go_on(end)
            other.go_on(end)
            if np.allclose(self.rows, other.rows, _ALIKE, 0.0):
                records, unserved_kwh = self.records.copy(), self.unserved_kwh.copy()
                self.finish()
                other.records += self.records - records
                other.unserved_kwh += self.unserved_kwh - unserved_kwh
                other.shed_h[end:], other.charges[end:] = self.shed_h[end:], self.charges[end:]
                other.rows = self.rows
                return
        self.finish()
        other.finish()
