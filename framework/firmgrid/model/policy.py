"""Operating policies. A policy states rules, and every method knows how to follow each rule.

Rules only choose among the flows that dispatch allows, so that no policy can create energy.
"""

from __future__ import annotations

import abc
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, TypeAlias

import attrs

from firmgrid.errors import Faults, InputError, Place, show, suggest
from firmgrid.model.marks import Reads, Tagged
from firmgrid.model.record import keys_of
from firmgrid.model.registry import Pluggable
from firmgrid.model.roles import Role, Source, Store
from firmgrid.model.series import Series


@attrs.frozen(kw_only=True)
class Reserve:
    """While a grid can reach the store, it serves the loads before that grid, down to `soc`.

    Above that level it charges from must-take surplus alone. The rest is kept for shortfalls.
    A store with no rule has a reserve of 1.
    """

    store: str
    soc: Series | float

    @property
    def is_backup(self) -> bool:
        return not isinstance(self.soc, Series) and self.soc == 1


@attrs.frozen(kw_only=True)
class Order:
    """These stores discharge, and charge, one after another. The rest come last, together."""

    stores: Sequence[str]


@attrs.frozen(kw_only=True)
class Cycle:
    """The engine starts when a store is down to `start_soc`, and charges all up to `stop_soc`."""

    engine: str
    start_soc: float
    stop_soc: float


Rule: TypeAlias = Reserve | Order | Cycle


@attrs.frozen(kw_only=True)
class Policy(Pluggable):
    """Subclass this with `@attrs.frozen`, annotate the fields, and define `rules`."""

    _hook = "firmgrid_policies"

    @abc.abstractmethod
    def rules(self, roles: Mapping[str, Role]) -> Iterable[Rule]:
        """Return the rules for a system, given the role of each of its components."""


AnyPolicy: TypeAlias = Annotated[Policy, Reads(Policy._read, "a policy", forms=(Tagged(Policy),))]


@attrs.define
class Rulebook:
    """The rules of all policies, by component. No two may say the same thing of one."""

    _roles: Mapping[str, Role]
    _names: Mapping[str, Sequence[str]]
    reserves: dict[str, tuple[Reserve, Place]] = attrs.field(factory=dict)
    order: list[str] = attrs.field(factory=list)
    cycles: dict[str, Cycle] = attrs.field(factory=dict)

    def adopt(self, policy: Policy, rules: Iterable[Rule], place: Place) -> None:
        def at(field: str) -> Place:
            return (field,) * (field in keys_of(type(policy)))

        faults = Faults()
        for rule in rules:
            if isinstance(rule, Reserve):
                with faults.under(*at("stores")):
                    found = self._find(rule.store, Store, self.reserves, "a policy for its reserve")
                    self.reserves |= dict.fromkeys(found, (rule, (*place, *at("reserve"))))
                grids = [r for r in self._roles.values() if isinstance(r, Source) and r.is_grid]
                if not (grids or rule.is_backup):
                    remedy = "Remove this policy. Off the grid, charge levels can start an engine."
                    faults.add("a reserve binds while a grid is up, and there is none", remedy)
            elif isinstance(rule, Order):
                if self.order:
                    faults.add("the stores have an order already", "Give one order for all.")
                    continue
                for name in rule.stores:
                    with faults.under(*at("stores")):
                        self.order += self._find(name, Store, self.order, "a place in the order")
            else:
                with faults.under(*at("engine")):
                    self._add_engine(rule)
                with faults.under(*at("stop_soc")):
                    self._check_levels(rule)
        faults.raise_any()

    def _find(self, name: str, role: type[Role], taken: Iterable[str], what: str) -> list[str]:
        """Return the parts in this role that a name stands for."""
        fitting = [key for key, its in self._roles.items() if isinstance(its, role)]
        if not (found := [key for key in self._names.get(name, ()) if key in fitting]):
            noun = role.__name__.lower()
            raise InputError(
                f"{show(name)} is no {noun}", suggest(name, fitting, f"The {noun}s are")
            )
        if any(key in taken for key in found):
            raise InputError(f"{name} has {what} already", "Name it once.")
        return found

    def _add_engine(self, rule: Cycle) -> None:
        for name in self._find(rule.engine, Source, self.cycles, "charge levels"):
            role = self._roles[name]
            assert isinstance(role, Source)
            if role.is_grid or role.must_take or role.islanded_kw is not None:
                remedy = "Name a generator with no schedule."
                raise InputError(f"{name} cannot be started at will", remedy)
            self.cycles[name] = rule

    def _check_levels(self, rule: Cycle) -> None:
        floors = {name: r.min_soc for name, r in self._roles.items() if isinstance(r, Store)}
        if not floors:
            raise InputError("there is no store to charge", "Add one, or remove this policy.")
        for what, soc in {"the level of the start": rule.start_soc, **floors}.items():
            # A narrower band would start and stop the engine without end.
            if not (soc >= 0 and soc + 1e-3 <= rule.stop_soc <= 1):
                what = f'the "min_soc" of {what}' if what in floors else what
                raise InputError(
                    f"{rule.stop_soc:g} is not above {what}, {soc:g}",
                    "Let the engine stop at a higher charge.",
                )
