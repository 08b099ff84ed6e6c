"""Asking components and policies what they are, with the checks that hold for every type alike."""

from __future__ import annotations

import contextlib
import math
import traceback
from collections.abc import Iterator, Mapping, Sequence

import attrs

from firmgrid.errors import Faults, InputError, Place
from firmgrid.model.component import Component
from firmgrid.model.policy import Policy, Rule, Rulebook
from firmgrid.model.record import stated
from firmgrid.model.roles import Demand, Role, Source, flaw_in, powers_of
from firmgrid.model.series import Series, Steps, data_in
from firmgrid.model.standby import Standby
from firmgrid.model.states import ALWAYS_UP, StateModel
from firmgrid.units import is_number

PLUGIN_AT_FAULT = "Check its fields. If they are right, the fault is in the type's plugin."


@attrs.frozen
class Part:
    """A component with its answers to the two questions that it is asked."""

    component: Component
    role: Role
    model: StateModel

    @property
    def standby(self) -> Standby | None:
        return self.role.standby if isinstance(self.role, Source) else None

    def series(self) -> Iterator[tuple[Steps, Place]]:
        """Yield the series that the role uses, each with the field that states it."""
        fields = {s: (key,) for key, v in stated(self.component).items() for s in data_in(v)}
        for power in powers_of(self.role):
            for steps in data_in(power):
                yield steps, fields.get(steps, ())


def examine(component: Component) -> Part:
    """Ask a component for its role and its failures, and check that they fit together."""
    kind = type(component).__name__
    with _asking(kind):
        role, reliability = component.role(), component.failure_model()
    if not isinstance(role, Role):
        raise InputError(f"{kind}.role() gave no Source, Store, Link or Demand", PLUGIN_AT_FAULT)
    for power in powers_of(role):
        if not (isinstance(power, Series) or is_number(power)):
            raise InputError(f"{kind}.role() gave a power of {power!r}", PLUGIN_AT_FAULT)
    with _asking(kind):
        flaw = flaw_in(role)
    if flaw:
        raise InputError(f"{kind} has {flaw}", PLUGIN_AT_FAULT)

    part, faults = Part(component, role, ALWAYS_UP), Faults()
    with faults.under("reliability"):
        if component.reliability is not None and reliability == _without_reliability(component):
            raise InputError(f"{kind} has failures of its own, and ignores this", "Remove it.")
        if reliability is not None:
            if isinstance(role, Demand):
                raise InputError("a load cannot fail", "Put the failures on a link that feeds it.")
            starts_fail = bool(part.standby and part.standby.start_failure)
            part = attrs.evolve(part, model=reliability._state_model(starts_fail))
            _check_states(part)
    faults.raise_any()
    return part


def _check_states(part: Part) -> None:
    levels, standby = part.model.levels, part.standby
    if powers_of(part.role)[0] == math.inf and any(0 < level < 1 for level in levels):
        raise InputError(
            "an unlimited capacity cannot be derated",
            'Give the component a "capacity", or use only states of 0 and 1.',
            "states",
        )
    if standby and part.model.is_random and levels != (1.0, 0.0):
        if standby.start_failure and levels.count(0.0) != 1:
            cause = "it is not known which of these a failed start leads to"
            raise InputError(cause, "Give exactly one state a share of 0.", "states")
        if standby.failure_clock == "running":
            cause = "it is not known which of these end only by running"
            raise InputError(cause, "State one time to failure and one to repair.", "states")


def consult(policies: Sequence[Policy], parts: Mapping[str, Part], faults: Faults) -> Rulebook:
    """Ask each policy for its rules."""
    roles = {name: part.role for name, part in sorted(parts.items())}
    rulebook = Rulebook(roles)
    for position, policy in enumerate(policies):
        kind = type(policy).__name__
        with faults.under("policies", position):
            with _asking(kind):
                rules = list(policy.rules(dict(roles)))
            if not all(isinstance(rule, Rule) for rule in rules):
                raise InputError(f"{kind}.rules() gave no Reserve, Order or Cycle", PLUGIN_AT_FAULT)
            rulebook.adopt(policy, rules, ("policies", position))
    return rulebook


@contextlib.contextmanager
def _asking(kind: str) -> Iterator[None]:
    """Turn whatever a plugin's code raises into a fault that names its class."""
    try:
        yield
    except InputError as error:
        faults = Faults(
            attrs.evolve(f, cause=f"{f.cause} (raised in {kind})") for f in error.faults
        )
        raise faults.error() from error
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[2:3]
        at = "".join(f" at {frame.filename}:{frame.lineno}" for frame in where)
        raise InputError(f"{kind} failed{at} with {error!r}", PLUGIN_AT_FAULT) from error


def _without_reliability(component: Component) -> object:
    """Return the failures that a component would have if the user had stated none."""
    try:
        return attrs.evolve(component, reliability=None).failure_model()
    except Exception:
        return NotImplemented  # It cannot do without, so it does use what is stated.
