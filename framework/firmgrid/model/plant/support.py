"""What each method supports. Refusals, the choice of a method, `validate` and the manual read this.

A limit that shows only while solving, such as too many states, is the solver's to find. It
declines through `Method.cannot`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Set
from typing import Any

import attrs
import networkx as nx

from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.plant import features as f
from firmgrid.model.plant.features import FEATURES, Feature
from firmgrid.model.plant.finders import needs_chain
from firmgrid.model.plant.plant import Plant


@attrs.frozen(eq=False)
class Method:
    """A method, or an output that takes fewer models than the method that makes it."""

    key: str
    subject: str
    """How a refusal begins."""
    result: str
    """What it gives, as in "there is no ..."."""
    takes: Set[Feature]
    instead: str = ""
    """Which method to choose, where this one declines."""
    needs: Feature | None = None

    def accepts(self, plant: Plant, *costs: str) -> bool:
        return self.refusal(plant, *costs) is None

    def require(self, plant: Plant, *costs: str, among: Iterable[Feature] = FEATURES) -> None:
        if refusal := self.refusal(plant, *costs, among=among):
            raise refusal

    def refusal(
        self, plant: Plant, *costs: str, among: Iterable[Feature] = FEATURES
    ) -> UnsupportedError | None:
        """Return why it cannot give the indices and these costs, if the features alone tell."""
        lacking = [e for e in among if e not in self.takes and e.matters_for in (None, *costs)]
        for feature in lacking:
            if names := feature.found_in(plant):
                return self.refusal_of(feature, plant, names, beside=lacking)
        if self.needs and not self.needs.found_in(plant):
            return self.cannot(
                f"represent a system with no {self.needs.code}", f"no_{self.needs.code}"
            )
        return None

    def refusal_of(
        self,
        feature: Feature,
        plant: Plant,
        names: Collection[str],
        beside: Iterable[Feature] = (),
    ) -> UnsupportedError:
        """Decline a feature. Those `beside` it that fit into the same list are named too."""
        fields: dict[str, Any] = {"method": self.key, "components": [*names]}
        if feature.sentence:
            reason = self._fill(feature.sentence, feature, plant, names)
            return UnsupportedError(reason, code=feature.code, **fields)
        found = {feature: names}
        if feature.verb == _LISTED_VERB:
            found |= {e: n for e in beside if e.verb == _LISTED_VERB and (n := e.found_in(plant))}
        parts = ", ".join(self._fill(e.what, e, plant, n) for e, n in found.items())
        return self.cannot(
            f"{feature.verb} {parts}", feature.code, feature.remedy, components=[*names]
        )

    def cannot(self, what: str, code: str, remedy: str = "", **fields: Any) -> UnsupportedError:
        return UnsupportedError(
            f"{self.subject} cannot {what}. {remedy}".rstrip(),
            code=code,
            instead="" if remedy else self.instead,
            method=self.key,
            **fields,
        )

    def _fill(self, wording: str, feature: Feature, plant: Plant, names: Iterable[str]) -> str:
        details = feature.details(plant)
        return wording.format(names=enumerate_names(names), result=self.result, **details)


_MANY_LINES, _MANY_LOOPS = 20, 8
_LISTED_VERB = "represent"
"""The features with this verb are plain nouns, so one refusal lists all that it finds."""

_DISTRIBUTIONS = {f.NOT_EXPONENTIAL, f.ALWAYS_DOWN, f.FIXED_LIFE, f.DISCRETE_LIFE}
_STORAGE = {f.STORE, f.RESERVE, f.SELF_DISCHARGE, f.INITIAL_SOC, f.ISLANDED_MODE, f.GRID_ONLY}
_STANDBY = {f.STANDBY, f.START_DELAY, f.FUEL, f.TANK, f.CYCLE_CHARGING}
_SWITCHING = {f.SWITCHING, f.TRANSFER_SWITCH, f.RIDE_THROUGH, f.SWITCHING_BESIDE_STATE}
_CASES = {f.HORIZON, f.LOAD_UNCERTAINTY, f.WEATHER_YEARS}
_COSTS = {f.EVENT_COST, f.COMPOUND_EVENT_COST, f.PRICED_ENERGY, f.DEMAND_CHARGE}
ONLY_ON_SIMPY = (f.CONTROLLER_PROCESS, f.SET_RATES_BESIDE_SWITCHING)
_OPERATION = {*_STORAGE, *_STANDBY, f.UNEQUAL_STORES, f.NO_LOAD_LOSS}
_SEASONS = {f.SEASONAL_RATE, f.FINE_RATE_SERIES, f.RATE_SERIES_OVER_HORIZON}
_DEPENDENCE = {f.CREWS, f.DEPENDENT_TIMES, f.DEPENDENT_BY_DATE, f.DEPENDENT_IN_TURN}
_HAZARDS = {f.RATE_FACTOR, f.DAMAGE, f.POWER_FACTOR, f.NO_DELIVERIES}
_COMMITMENT = {f.IN_TURN, f.LOAD_FOLLOWING}

SIMULATION = Method(
    "simulate",
    "Simulation",
    "simulation",
    {
        *(*_DISTRIBUTIONS, *_OPERATION, *_COMMITMENT, *_SWITCHING, *_CASES, *_COSTS),
        *(*_HAZARDS, *_DEPENDENCE, f.DEPENDENT_WEAR, f.FAULT_WHEN_DERATED),
        *(f.UNTIMED, f.PROCESS, *_SEASONS, f.WORN_STANDBY, *ONLY_ON_SIMPY),
        *(f.CONTROLLER, f.SHOCK_FORECAST),
    },
)
COMPILED = Method(
    "compiled",
    "The compiled engine",
    "simulation",
    SIMULATION.takes - {*ONLY_ON_SIMPY},
    instead='The reference engine takes this model: use --engine simpy, or engine="simpy".',
)
ANALYTIC = Method(
    "analytic",
    "The analytic method",
    "analytical result",
    {
        *(*_DISTRIBUTIONS, *_OPERATION, *_COMMITMENT, *_SWITCHING, *_CASES),
        *(*_HAZARDS, *_DEPENDENCE, f.UNTIMED, f.SEASONAL_RATE, f.EVENT_COST),
    },
    instead="Simulation takes this model: use --method simulate, or firmgrid.simulate().",
)
RARE_EVENTS = Method(
    "rare_events",
    "Rare-event sampling",
    "sampling of rare events",
    {
        *(*_OPERATION, *_COMMITMENT, *_SWITCHING, *_HAZARDS, *_DEPENDENCE, f.CONTROLLER),
        *(f.UNTIMED, f.NOT_EXPONENTIAL, f.ALWAYS_DOWN, f.SEASONAL_RATE, f.FINE_RATE_SERIES),
        *(f.WEATHER_YEARS, f.LOAD_UNCERTAINTY, f.EVENT_COST, f.COMPOUND_EVENT_COST),
        f.FAULT_WHEN_DERATED,
    },
    instead="Simulate without it.",
)
STATE_SAMPLING = Method(
    "sample",
    "State sampling",
    "state sampling",
    {
        *(*_DISTRIBUTIONS, f.UNTIMED, f.LOAD_UNCERTAINTY, f.WEATHER_YEARS),
        *(f.ISLANDED_MODE, f.GRID_ONLY, f.NO_LOAD_LOSS, f.POWER_FACTOR),
    },
    instead="It draws each state with no regard to the past. Sequential simulation follows that: "
    "use --method simulate, or firmgrid.simulate().",
)
STATIONARY = Method(
    "stationary",
    "The stationary chain",
    "stationary chain",
    {*_DISTRIBUTIONS, f.UNTIMED, f.UNTIMED_BESIDE_STATE, f.STORE, f.ISLANDED_MODE, f.EVENT_COST},
    instead="Use --method analytic or --method simulate.",
    needs=f.STORE,
)
TRANSIENT = Method(
    "transient",
    "A transient",
    "transient",
    {
        *(*_COSTS, *(_DISTRIBUTIONS - {f.ALWAYS_DOWN}), f.HORIZON, f.STANDBY, f.IN_TURN),
        *(f.ISLANDED_MODE, f.GRID_ONLY, f.NO_LOAD_LOSS),
        *(f.CREWS, f.RATE_FACTOR, f.DAMAGE, f.POWER_FACTOR),
    },
    instead='One unit can be followed by itself, with component="name", if it has a constant '
    "or an age-dependent failure rate. For the long-run indices, solve or simulate.",
)
OPERATING_RESERVE = Method(
    "operating_reserve",
    "The PJM method",
    "unit commitment risk",
    {*_COSTS, *_DISTRIBUTIONS, f.UNTIMED, f.LOAD_UNCERTAINTY, f.CREWS},
    instead="It takes units that are running, on one bus.",
)
ENDURANCE = Method(
    "endurance",
    "Endurance",
    "endurance",
    {
        *(*_DISTRIBUTIONS, *_OPERATION, *_COMMITMENT, *_SWITCHING, *_COSTS),
        *(
            f.WEATHER_YEARS,
            *_HAZARDS,
            *_DEPENDENCE,
            f.PROCESS,
            f.SEASONAL_RATE,
            f.FINE_RATE_SERIES,
            f.CONTROLLER,
            f.SHOCK_FORECAST,
            f.FAULT_WHEN_DERATED,
        ),
    },
)
EVENTS = Method(
    "events",
    "A list of events",
    "list of events",
    SIMULATION.takes - {f.UNTIMED, f.LOAD_UNCERTAINTY},
)
TRACE = Method("trace", "A trace", "worst period", EVENTS.takes)
CHARGE = Method(
    "charge",
    "A distribution of charge",
    "one distribution of charge",
    EVENTS.takes - _CASES - {*ONLY_ON_SIMPY, f.WORN_STANDBY},
    needs=f.STORE,
)
CUT_SET_DIAGRAM = Method(
    "cut_set_diagram",
    "A diagram of cut sets",
    "diagram of cut sets",
    {
        *(*_DISTRIBUTIONS, *_CASES, *_COSTS, *_SEASONS, f.UNTIMED, f.PROCESS, f.ISLANDED_MODE),
        *(f.STANDBY, f.START_DELAY, f.IN_TURN, f.WORN_STANDBY),
        *(f.SWITCHING, f.SWITCHING_BESIDE_STATE, f.FAULT_WHEN_DERATED, *_DEPENDENCE),
    },
    instead="It shows only which units are down, and not what came before. firmgrid importance "
    "ranks the components of any system.",
)

METHODS = (
    *(SIMULATION, COMPILED, ANALYTIC, RARE_EVENTS, STATE_SAMPLING),
    *(STATIONARY, TRANSIENT, OPERATING_RESERVE, ENDURANCE),
)
OUTPUTS = (EVENTS, TRACE, CHARGE, CUT_SET_DIAGRAM)


def needing_stages(plant: Plant) -> Feature | None:
    """Return a feature that the SOC Markov chain lacks, and the method of stages has."""
    lacking = (
        *(f.START_DELAY, f.FUEL, f.TANK, f.CYCLE_CHARGING, f.TRANSFER_SWITCH, f.RIDE_THROUGH),
        *(f.SWITCHING_BESIDE_STATE, f.LOAD_FOLLOWING, f.UNEQUAL_STORES),
        *(f.DEPENDENT_TIMES, f.DEPENDENT_BY_DATE, f.DEPENDENT_IN_TURN),
    )
    return next((feature for feature in lacking if feature.found_in(plant)), None)


def prefers_analytic(plant: Plant, *costs: str) -> bool:
    """Choose for a study that names no method: the analytical one, where it is quick."""
    return not (needs_chain(plant) or _is_large_mesh(plant)) and ANALYTIC.accepts(plant, *costs)


def _is_large_mesh(plant: Plant) -> bool:
    """Its states are too many to enumerate for each design, or to tell designs apart."""
    if sum(node.is_link and node.model.is_random for node in plant.nodes) < _MANY_LINES:
        return False
    graph = nx.Graph(plant.wiring(without=plant.ties))
    loops = graph.number_of_edges() - len(graph) + nx.number_connected_components(graph)
    return loops >= _MANY_LOOPS
