"""The features of a model that some method cannot take. Each is named once, here.

`support.py` says which method takes which. A new feature is refused by every method until it is
listed there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import attrs

from firmgrid.errors import enumerate_names
from firmgrid.model.failures.distributions import has_steps
from firmgrid.model.plant import finders
from firmgrid.model.plant.finders import MOST_RATE_STEPS
from firmgrid.model.plant.nodes import StartTrigger
from firmgrid.model.plant.plant import Plant
from firmgrid.units import is_year_long

INTERRUPTION_COST, TOTAL_COST = "interruption_cost", "total_cost"


@attrs.frozen(eq=False)
class Feature:
    """A refusal reads "{method} cannot {verb} {what}.", unless there is a `sentence`."""

    code: str
    title: str
    """Its row in the manual's table."""
    find: Callable[[Plant], Iterable[str]]
    """Gives the components that have it, or the scenario's key if it is of the whole system."""
    what: str = ""
    verb: str = "follow"
    sentence: str = ""
    """A whole refusal with its remedy, in which {result} is what the method would have given."""
    remedy: str = ""
    """What to do, where that is not to choose another method."""
    details: Callable[[Plant], dict[str, str]] = lambda _: {}
    """What the wording refers to, besides the {names} that were found."""
    matters_for: str | None = None
    """The cost that must be asked for, if it has no bearing on the reliability indices."""

    def found_in(self, plant: Plant) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.find(plant)))


_STATE_TIMES = (
    ' by any method, as {why}. State "mttr" or "transitions" for each unit, and each demand in '
    "the order of time."
)

HORIZON = Feature(
    "horizon",
    "a `horizon`",
    lambda plant: ["horizon"] * bool(plant.horizon),
    sentence="With a horizon, there is no {result}: it needs the long run. Remove that, as "
    '"--set horizon=null" does, with any "as_before", "age" and "fade".',
)
UNTIMED = Feature(
    "untimed",
    "a unit with no repair time, or a duration curve",
    finders.untimed,
    sentence="There is no {result}" + _STATE_TIMES,
    details=finders.why_untimed,
)
UNTIMED_BESIDE_STATE = Feature(
    "untimed_beside_state",
    "either of those beside a store, a standby unit or a controller; no repair time beside a "
    "switching time",
    finders.needing_times,
    sentence="There is no result for a system with {names}" + _STATE_TIMES,
    details=finders.why_untimed,
)
LOAD_UNCERTAINTY = Feature(
    "load_uncertainty",
    "`load_uncertainty`",
    lambda plant: ["load_uncertainty"] * bool(plant.factors),
    sentence="With load_uncertainty, there is no {result}. Take one demand at a time: "
    'remove it, as "--set load_uncertainty=null" does, and scale the demand.',
)
WEATHER_YEARS = Feature(
    "weather_years",
    "several weather years",
    lambda plant: ["weather_years"] * bool(plant.weather),
    sentence="With several weather years, there is no {result}. Take one at a time, as "
    '"--set weather_years={first}" does. That year then follows itself.',
    details=lambda plant: {"first": plant.weather_years[0]},
)
RATE_FACTOR = Feature(
    "failure_rate_factor",
    "a shock's `failure_rate_factor`",
    lambda plant: [cause.name for cause in plant.causes if cause.rate_factors],
    "the failure rates that {names} multiplies",
)
DAMAGE = Feature(
    "damage",
    "a shock's `damage`",
    lambda plant: [cause.damage.shock for cause in plant.causes if cause.damage],
    "the damage by {names}",
)
POWER_FACTOR = Feature(
    "power_factor",
    "a shock's `output_factor` or `demand_factor`",
    finders.with_power_factor,
    "the output and demand that {names} changes",
)
NO_DELIVERIES = Feature(
    "no_deliveries",
    "a shock that stops deliveries of fuel",
    lambda plant: [cause.name for cause in plant.causes if cause.stops],
    "the deliveries that {names} stops",
)
CREWS = Feature(
    "crews",
    "a `repair_crew`",
    lambda plant: [
        k for k, p in plant.drivers.items() if p.crews and k not in plant.control.shocks
    ],
    "the queue for {names}",
)
PROCESS = Feature(
    "process",
    "any other process of a component's own",
    lambda plant: [name for name, process in plant.drivers.items() if not process.crews],
    "the process of {names}",
)
DEPENDENT_TIMES = Feature(
    "dependent_not_exponential",
    "with a crew, a `failure_rate_factor` or `damage`, times that are not exponential",
    finders.dependent_with_memory,
    "the times of {names} in a joint Markov chain, as they are not exponential",
)
DEPENDENT_BY_DATE = Feature(
    "dependent_by_date",
    "with any of those three, a rate that goes by the date, or a `horizon`",
    finders.dependent_by_date,
    "{names} by the date, as they depend on a crew or on a shock",
)
DEPENDENT_IN_TURN = Feature(
    "dependent_in_turn",
    "with a crew or a `failure_rate_factor`, copies that start in turn or have a `min_load`",
    finders.dependent_copies_apart,
    "which copies of {names} run, as they depend on a crew or on a shock",
)
DEPENDENT_WEAR = Feature(
    "dependent_wear",
    "over a horizon, a unit that wears and has a crew or a `failure_rate_factor`",
    lambda plant: [
        name
        for name, m in plant.models
        if plant.horizon and m.wears and name in finders.dependent(plant)
    ],
    "the wear of {names}, which depends on a crew or on a shock",
)
CONTROLLER = Feature(
    "controller",
    "a controller, as of an `ev_fleet`, `demand_response`, a `pump`, `cycle_fade`, or a crew "
    "for standby units",
    lambda plant: plant.control.owners,
    "the controller of {names}",
)
SHOCK_FORECAST = Feature(
    "shock_forecast",
    "a controller that names a shock, and so can see it coming",
    finders.seeing_shocks_coming,
    "the forecast of shocks by {names}",
)
CONTROLLER_PROCESS = Feature(
    "controller_process",
    "a controller that is a simpy process",
    lambda plant: [each.kind for each in plant.controllers if each.is_process],
    "{names}, which is a simpy process",
)
SET_RATES_BESIDE_SWITCHING = Feature(
    "set_rates_beside_switching",
    "failure or repair rates that a controller sets, beside switching",
    finders.set_rates_beside_switching,
    "the switching for outages of {names}, whose rates a controller sets",
)
SWITCHING = Feature(
    "switching",
    "breakers, fuses, disconnectors and ties",
    lambda plant: [node.name for node in plant.nodes if node.switch and plant.switchables],
    "the switching of {names}",
)
FAULT_WHEN_DERATED = Feature(
    "fault_when_derated",
    "a link that can go from a derated state to a short circuit, with no breaker between it and a "
    "tie that takes time",
    finders.faulting_when_derated,
    "whether a tie has closed for the derating of {names} before a short circuit there",
    "tell",
)
TRANSFER_SWITCH = Feature(
    "transfers",
    "a `transfer_switch`",
    lambda plant: plant.as_written(node.name for node in plant.nodes if node.transfer),
    "the transfers of {names}",
)
RIDE_THROUGH = Feature(
    "ride_through",
    "a load's `ride_through`",
    lambda plant: [node.name for node in plant.loads if node.ride_through_h],
    "the ride-through of {names}",
    "represent",
)
NOT_EXPONENTIAL = Feature(
    "not_exponential",
    "times that are not exponential",
    finders.not_exponential,
    "the times of {names}, which are not exponential",
)
SEASONAL_RATE = Feature(
    "seasonal_rate",
    "a failure rate by month, or as a series",
    lambda plant: [name for name, model in plant.models if model.as_stated.is_seasonal],
    "the seasonal rate of {names}",
)
FINE_RATE_SERIES = Feature(
    "fine_rate_series",
    f"failure rates with over {MOST_RATE_STEPS} steps in all, with a horizon or no SOC chain",
    finders.with_many_rate_steps,
    "the failure rate of {names} through {steps} steps, which is over " + f"{MOST_RATE_STEPS}",
    details=lambda plant: {"steps": f"{plant.season_steps:,}"},
)
RATE_SERIES_OVER_HORIZON = Feature(
    "rate_series_over_horizon",
    "over a horizon, a failure rate that differs by weather year or has steps under a day",
    finders.rates_beyond_trajectories,
    "the failure rate of {names} over a horizon, as it differs between weather years or "
    "changes within a day",
)
ALWAYS_DOWN = Feature(
    "always_down",
    "a unit that is down from the start, for good",
    lambda plant: [name for name, model in plant.models if model.as_stated.levels[0] == 0],
    "{names}, which is down for good",
    remedy="Give it a repair rate, however low.",
)
FIXED_LIFE = Feature(
    "fixed_life",
    "an all but fixed time to failure",
    lambda plant: [
        name
        for name, life in finders.times_to_failure(plant)
        if life.mean_in_progress_h < 1.01 * life.mean_h
    ],
    "the failures of {names}, which come after an all but fixed time",
    "hasten",
)
DISCRETE_LIFE = Feature(
    "discrete_life",
    "a time to failure that takes only certain values",
    lambda plant: [name for name, life in finders.times_to_failure(plant) if has_steps(life)],
    "the failures of {names}, which come only after certain times",
    "hasten",
)
STORE = Feature(
    "store",
    "a store",
    lambda plant: [node.name for node in plant.store_nodes],
    "the charge of {names}",
)
STANDBY = Feature(
    "standby",
    "a standby unit, with `start_failure` or `failure_clock`",
    lambda plant: [node.name for node in finders.standby_units(plant)],
    "the starts of {names}",
    "represent",
)
RESERVE = Feature(
    "reserve",
    "a store's reserve",
    lambda plant: [node.name for node in plant.store_nodes if node.reserve],
    "the reserve of {names}",
    "represent",
)
SELF_DISCHARGE = Feature(
    "self_discharge",
    "`self_discharge`",
    lambda plant: [node.name for node in plant.store_nodes if node.store.self_discharge_per_h],
    "the self-discharge of {names}",
    "represent",
)
INITIAL_SOC = Feature(
    "initial_soc",
    "`initial_soc`",
    lambda plant: [n.name for n in plant.store_nodes if n.store.initial_soc is not None],
    "the initial_soc of {names}",
    "represent",
)
ISLANDED_MODE = Feature(
    "islanded_mode",
    "a unit that acts otherwise while islanded, as with a `schedule`",
    finders.with_islanded_mode,
    "the islanding of {names}",
)
GRID_ONLY = Feature(
    "shed_when_islanded",
    "`shed_when_islanded`",
    lambda plant: plant.grid_only,
    "the shedding of {names} on islanding",
)
NO_LOAD_LOSS = Feature(
    "no_load_loss",
    "`no_load_loss`",
    lambda plant: plant.with_no_load_loss,
    "the no-load loss of {names}",
    "represent",
)
IN_TURN = Feature(
    "in_turn",
    "units that start in turn or by the merit order, as an engine with a `fuel_curve` does",
    lambda plant: [
        node.name
        for node in finders.standby_units(plant)
        if node.starts_in_turn or node.start_trigger == StartTrigger.MERIT
    ],
    "the commitment of {names}",
    "represent",
)
LOAD_FOLLOWING = Feature(
    "load_following",
    "`load_following` with a store",
    lambda plant: [n.name for n in finders.standby_units(plant) if n.follow and plant.stores],
    "the load following of {names}",
    "represent",
)
START_DELAY = Feature(
    "start_delay",
    "`start_delay`",
    lambda plant: [node.name for node in finders.standby_units(plant) if node.standby.start_delay],
    "the start delay of {names}",
    "represent",
)
FUEL = Feature(
    "fuel",
    "`fuel`",
    lambda plant: [node.name for node in finders.standby_units(plant) if node.standby.fuel],
    "the fuel of {names}",
    "represent",
)
TANK = Feature(
    "tank",
    "`tank`",
    lambda plant: [node.name for node in finders.standby_units(plant) if node.standby.tank],
    "the tank of {names}",
    "represent",
)
CYCLE_CHARGING = Feature(
    "cycle_charging",
    "`cycle_charging`",
    lambda plant: [
        node.name
        for node in finders.standby_units(plant)
        if node.start_trigger == StartTrigger.CHARGE
    ],
    "the cycle charging of {names}",
    "represent",
)
SWITCHING_BESIDE_STATE = Feature(
    "switching_beside_state",
    "beside a store, a start that can fail, `no_load_loss` or `shed_when_islanded`, any "
    "switch but a breaker or a fuse that never sticks",
    finders.switching_beside_chain,
    "the switching of {names} beside {beside}",
    details=lambda plant: {
        "beside": enumerate_names(
            plant.storage_and_standby
            or finders.with_islanded_mode(plant)
            or [f"the shedding of {name}" for name in plant.grid_only]
            or [f"the no-load loss of {name}" for name in plant.with_no_load_loss]
        )
    },
)
UNEQUAL_STORES = Feature(
    "unequal_stores",
    "several stores that do not fill and empty in step, as when they can fail",
    finders.unequal_stores,
    "more than one charge, and {stores} do not act as one store: they do not always fill and "
    "empty in step",
    details=finders.which_stores,
)
WORN_STANDBY = Feature(
    "worn_standby",
    "over a horizon, a standby unit that wears and is renewed by its repair",
    finders.worn_standby_units,
    "both the starts and the wear of {names}",
)
EVENT_COST = Feature(
    "event_cost",
    "an interruption cost other than `per_energy` alone",
    lambda plant: plant.priced_by_event,
    "the events of {names}, as it keeps only their sums",
    "price",
    remedy='Simulate without it, or state "per_energy" alone.',
    matters_for=INTERRUPTION_COST,
)
COMPOUND_EVENT_COST = Feature(
    "compound_event_cost",
    "such a cost beside a store, a standby unit, switching, a horizon, `load_uncertainty`, "
    "`no_load_loss`, `shed_when_islanded`, a crew, a shock's factors or damage, or a rate that "
    "goes by the date",
    finders.priced_beyond_single_outages,
    "each event of {names}, as it does not know how the events' lengths are spread here",
    "price",
    matters_for=INTERRUPTION_COST,
)
UNTIMED_EVENT_COST = Feature(
    "untimed_event_cost",
    "in a study's total cost, such a cost with no repair time or with a duration curve",
    lambda plant: plant.priced_by_event if plant.budget and plant.lacks_timing else (),
    sentence="There is no total cost with the interruptions of {names}" + _STATE_TIMES,
    details=finders.why_untimed,
    matters_for=TOTAL_COST,
)
UNDATED_DEMAND_CHARGE = Feature(
    "undated_demand_charge",
    "in a study's total cost, a demand charge in a period that is no year, or with a duration "
    "curve or no repair time",
    lambda plant: (
        finders.with_demand_charge(plant)
        if plant.lacks_timing or not (is_year_long(plant.period_h) and plant.days)
        else ()
    ),
    sentence="There is no total cost with the demand charge of {names}, which goes by the "
    "months of a year: {why}",
    details=finders.why_no_months,
    matters_for=TOTAL_COST,
)
DEMAND_CHARGE = Feature(
    "demand_charge",
    "in a study's total cost, a demand charge",
    finders.with_demand_charge,
    "the highest import from {names}, which has a demand charge",
    matters_for=TOTAL_COST,
)
PRICED_ENERGY = Feature(
    "priced_energy",
    "in a study's total cost, a price on energy, fuel, running hours or repairs",
    lambda plant: [meter.node for meter in plant.meters],
    "the {counted} of {names}, which has a price",
    "add up",
    details=lambda plant: {"counted": "use" if any(m.counts for m in plant.meters) else "energy"},
    matters_for=TOTAL_COST,
)

FEATURES = [each for each in globals().values() if isinstance(each, Feature)]
"""In the order above, in which they are looked for. A refusal is about the first that is found."""
OF_ONE_UNIT = (
    UNTIMED,
    RATE_FACTOR,
    CREWS,
    PROCESS,
    CONTROLLER,
    NOT_EXPONENTIAL,
    SEASONAL_RATE,
    ALWAYS_DOWN,
)
"""Those that bear on a unit's own failures, whatever system it is in."""
