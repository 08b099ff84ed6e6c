"""The Python side of the controllers: it starts them anew, and reports their problems."""

from __future__ import annotations

from typing import Any

from firmgrid.arrays import write_into
from firmgrid.errors import InputError
from firmgrid.model.control import panel as p
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.controllers import FAULT, MISUSED, UNSETTLED
from firmgrid.simulation.compiled.stepper.reservoirs import set_sizes, sizes_of
from firmgrid.simulation.compiled.stepper.stepping import Stepper
from firmgrid.simulation.control import in_python
from firmgrid.simulation.control.panels import RandomInputs, reset, target_names


class ControllerHost:
    def __init__(self, plant: Plant, seed: int, stepper: Stepper) -> None:
        self._plant, self._stepper, self._random = plant, stepper, RandomInputs(plant, seed)
        self._panel, self._sizes = stepper.controllers.panel, sizes_of(plant)
        self._first_memory = [*stepper.controllers.memory]
        self._site = in_python.PythonSite(plant, self._panel)

    def begin(self, replication: int, at_h: float) -> None:
        stepper, controllers = self._stepper, self._stepper.controllers
        reset(self._panel, self._plant)
        stepper.dispatch.commands[:] = self._panel.commands
        set_sizes(stepper.dispatch, stepper.reservoirs, self._sizes)
        write_into(controllers.memory, 0, self._first_memory)
        controllers.counters[:] = [0, 0, 0]
        addresses: Any = controllers.addresses
        if isinstance(addresses, list):
            addresses[:] = [in_python.InPython(c, self._site) for c in self._plant.controllers]
        self._random.seed(self._panel, replication)
        if at_h < 0:
            self._random.forecast(self._panel, replication, at_h, 0.0)

    def reach_time_zero(self, replication: int, hours: float) -> None:
        self._panel.totals[:] = [0.0] * len(self._panel.totals)
        self._random.forecast(self._panel, replication, 0.0, hours)

    def raise_any_fault(self) -> None:
        plant, flags = self._plant, self._panel.flags
        if not (fault := self._stepper.controllers.counters[FAULT]):
            return
        if fault == UNSETTLED:
            raise in_python.unsettled_error(plant, self._panel.clock_h[p.NOW])
        error = InputError(
            "an exception, such as a division by zero or an index out of range",
            'To see where, use --engine simpy, or engine="simpy".',
        )
        if fault == MISUSED:
            error = in_python.misuse_error(flags[p.MISUSE], target_names(plant)[flags[p.MISUSED]])
        raise in_python.plugin_error(plant.controllers[flags[p.ACTIVE]], error)
