"""Components that decide when others are repaired."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from firmgrid.plugin import Component, InputError, Process, Unit, hookimpl

if TYPE_CHECKING:
    import simpy


@attrs.frozen(kw_only=True)
class RepairCrew(Component):
    """Repairs one unit at a time, in the order of their failures. `count` crews share one queue.

    A crew itself is never out, and refuses `reliability` and `outages`.
    """

    repairs: tuple[str, ...]
    """The components whose repairs wait for a crew. Their repair times are the work alone."""

    def __attrs_post_init__(self) -> None:
        if not self.count:
            remedy = "Give at least 1. For repairs that never wait, remove the crew."
            raise InputError("with no crew, nothing is ever repaired", remedy, "count")

    def role(self) -> None:
        return None

    def process(self) -> Process:
        return Process(run=self._work, drives=self.repairs)

    def _work(
        self, env: simpy.Environment, units: Sequence[Unit], _: object
    ) -> Generator[simpy.Event, Any, None]:
        import simpy

        crews = simpy.Resource(env, self.count)

        def live(unit: Unit) -> Generator[simpy.Event, Any, None]:
            while True:
                yield env.timeout(unit.draw_life_h())
                unit.fail()
                with crews.request() as turn:
                    yield turn
                    yield env.timeout(unit.draw_repair_h())
                unit.restore()

        yield env.all_of([env.process(live(unit)) for unit in units])


@hookimpl
def firmgrid_components() -> dict[str, type[Component]]:
    return {"repair_crew": RepairCrew}
