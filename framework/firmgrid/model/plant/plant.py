"""The plant: a system lowered to numbers in kW and hours. Methods read nothing else."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import attrs
import networkx as nx
import numpy as np

from firmgrid.arrays import Bools, Floats, middles
from firmgrid.errors import enumerate_names
from firmgrid.model.components.roles import Demand, Source, Store
from firmgrid.model.components.wiring import downstream
from firmgrid.model.failures.states import StateModel
from firmgrid.model.money.budget import Budget, Meter
from firmgrid.model.money.curves import PriceCurves
from firmgrid.model.money.interruption import Damage
from firmgrid.model.plant.bottlenecks import has_bottleneck
from firmgrid.model.plant.equipment import Equipment
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.segments import Succession, TimeAxis, WeatherYear
from firmgrid.model.series.season import Season, Weights
from firmgrid.model.study_spec.index import BaseIndex
from firmgrid.notes import Note
from firmgrid.units import DAY_H


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Plant(Equipment, TimeAxis):
    """Equipment on a time axis, with the curves that it follows and what is to be counted."""

    name: str
    sustained_after_h: float
    """An interruption that lasts longer is sustained, and any other is momentary."""
    curves: Floats
    """Shares from 0 to 1: a row for each distinct shape, and a column for each segment."""
    notes: tuple[Note, ...]
    files: frozenset[Path]
    """The files that its series were read from."""
    inputs: frozenset[Path] = frozenset()
    """Those, its scenario, its catalogs and its variants' files: all that no output may replace."""
    origins: Mapping[str, str] = attrs.field(factory=dict)
    """The file and the line of each component and shock, if a scenario states it."""
    indices: Mapping[str, BaseIndex]
    factors: tuple[tuple[float, float], ...]
    """Where the load is uncertain, each factor on all demand, with its probability."""
    currency: str | None
    budget: Budget | None
    """None, unless the scenario has `economics`."""
    prices: PriceCurves
    """With several weather years, go by `years`."""
    year_before: WeatherYear | None = None
    year_number: int | None = None
    """These two are set in one of `years`."""
    rate_factors: Mapping[Weights, tuple[Season, ...]] = attrs.field(factory=dict)
    """For the failure rates that go by the date: those of each weather year, or one for all."""
    times_all_events: bool = False
    """Whether momentary interruptions are told from sustained ones even with no customers."""
    unjudged: frozenset[str] = frozenset()
    """The loads whose shortfalls are left out of the loss of load."""

    @property
    def years(self) -> tuple[Plant, ...]:
        """The plant in each weather year. Were it to hold itself, a study could not free it."""
        return self._years or (self,)

    @functools.cached_property
    def _years(self) -> tuple[Plant, ...]:
        return tuple(
            attrs.evolve(
                self,
                edges_h=year.edges_h,
                curves=year.curves,
                prices=year.prices,
                weather=(),
                year_before=self.weather[number - 1],
                year_number=number,
            )
            for number, year in enumerate(self.weather)
        )

    def heading_for(self, name: str) -> str:
        """Return what a refusal begins with, to point to a node's or a cause's line, if any."""
        owner = next((own for own in (name, name.partition(".")[0]) if own in self.origins), None)
        return f"{self.origins[owner]}: {owner}: " if owner else ""

    def in_order(self) -> Plant:
        """Return the plant with its weather years one after another."""
        return self._laid_out(0, len(self.weather))

    def in_history(self, first: int) -> Plant:
        """Do the same for a history of the horizon that begins in this weather year."""
        # An event is followed into the year after the horizon, and one year goes before it.
        return self._laid_out(first, min(len(self.weather), self.horizon + 2))

    def _laid_out(self, first: int, periods: int) -> Plant:
        if not self.weather:
            return self
        order = Succession(self.weather_years, first, periods, self.period_h, self.turn_h)
        edges_h, curves = order.laid_out([(year.edges_h, year.curves) for year in self.weather])
        prices = PriceCurves(*order.laid_out([year.prices for year in self.weather]))
        return attrs.evolve(
            self, edges_h=edges_h, curves=curves, prices=prices, weather=(), succession=order
        )

    @property
    def round_periods(self) -> int:
        """The fewest periods that hold every weather year, and every year of the horizon."""
        return len(self.years) * (self.horizon or 1)

    @functools.cached_property
    def seasons_by_year(self) -> dict[StateModel, tuple[Season, ...]]:
        """The `rate_factors` of each model whose failure rate goes by the date."""
        return {m: self.rate_factors[m.weights] for _, m in self.models if m.weights is not None}

    @functools.cached_property
    def seasons(self) -> dict[StateModel, Season]:
        """The same on this plant's own timeline."""
        return {model: self._season(years) for model, years in self.seasons_by_year.items()}

    def _season(self, years: tuple[Season, ...]) -> Season:
        if len(years) == 1 or self.year_number is not None:
            return years[(self.year_number or 0) % len(years)]
        if not self.succession:
            return Season.pooled(years)
        edges_h, factors = self.succession.laid_out([(y.edges_h, y.factors[None]) for y in years])
        return Season(edges_h, factors[0])

    @functools.cached_property
    def season_edges_h(self) -> Floats:
        """The ends of the period, and where a failure rate changes in any weather year."""
        edges_h = (year.edges_h for years in self.seasons_by_year.values() for year in years)
        return np.unique(np.concatenate([[0.0, self.period_h], *edges_h]))

    @property
    def season_steps(self) -> int:
        """The steps between those, in all weather years if any rate differs between them."""
        years = max(map(len, self.seasons_by_year.values()), default=1)
        return years * (len(self.season_edges_h) - 1)

    @property
    def cases(self) -> tuple[tuple[float, Plant], ...]:
        """What the demand may turn out to be, with the probabilities. Indices are means."""
        assert not self.weather
        return self._cases or ((1.0, self),)

    @functools.cached_property
    def _cases(self) -> tuple[tuple[float, Plant], ...]:
        return tuple((p, _with_demand(self, f)) for f, p in self.factors)

    @property
    def mean_factor(self) -> float:
        """The expected demand, over the forecast."""
        return (
            sum(factor * probability for factor, probability in self.factors)
            if self.factors
            else 1.0
        )

    @property
    def highest_factor(self) -> float:
        """The most that shocks and load uncertainty together multiply any demand by."""
        return self.highest_in_shocks * max((factor for factor, _ in self.factors), default=1.0)

    def mean_demand_kw(self, load: Node) -> Floats:
        """Return a load's demand in each segment, as a mean over shocks and load uncertainty."""
        kw, middles_h = self.demand_kw(load), middles(self.edges_h)
        for cause in (cause for cause in self.causes if load.name in cause.scales):
            off_h, on_h = (sojourn.mean_h for sojourn in cause.model.sojourns)
            season = self.seasons.get(cause.model)
            odds = on_h / off_h * (season.at(middles_h) if season else 1.0)
            kw = kw * (1 + (cause.scales[load.name] - 1) * odds / (1 + odds))
        return kw * self.mean_factor

    @functools.cached_property
    def lacks_timing(self) -> tuple[str, ...]:
        """Why the scenario does not settle how often anything happens, or for how long."""
        untimed = [name for name, model in self.models if not model.is_timed]
        reasons = [f"no repair time is stated for {enumerate_names(untimed)}"] * bool(untimed)
        if self.sorting:
            loads = enumerate_names(self.sorting.loads)
            reasons.append(f"the duration curve of {loads} has no order in time")
        return tuple(reasons)

    def faded(self, years: int) -> Plant:
        """Return the plant with its stores as they are after so many years."""

        def fade(node: Node) -> Node:
            if not isinstance(node.role, Store):
                return node
            energy_kwh = node.role.energy_kwh * node.share_left(years)
            return attrs.evolve(node, role=attrs.evolve(node.role, energy_kwh=energy_kwh))

        return attrs.evolve(self, nodes=tuple(map(fade, self.nodes)))

    @property
    def load_shapes(self) -> set[int]:
        """The rows of `curves` that any demand follows."""
        return {load.curve for load in self.loads if load.count and load.rating_kw}

    @functools.cached_property
    def is_screened_at_worst(self) -> bool:
        """Whether a network that serves the highest demands from the least supply serves all.

        Under a DC power flow one load may relieve a line for another. There it holds only where all
        demands rise and fall together, and no line is switched by the calendar.
        """
        if self.with_changing_directions:
            return False
        meshed = (self.curves[node.curve] for node in self.nodes if node.reactance is not None)
        return not self.dc_lines or (
            len(self.load_shapes) <= 1 and all(curve.all() for curve in meshed)
        )

    @functools.cached_property
    def load_points(self) -> dict[str | None, int]:
        """The row of the totals of the system, under None, and of each load."""
        return {name: row for row, name in enumerate([None, *(n.name for n in self.loads)])}

    @functools.cached_property
    def area_points(self) -> dict[str, int]:
        """The row of the totals of each area. These follow the loads'."""
        return {name: row for row, name in enumerate(self.areas, len(self.load_points))}

    @property
    def first_line_point(self) -> int:
        """The lines' rows come last. They hold only the hours that a line is full."""
        return len(self.load_points) + len(self.areas)

    @property
    def points(self) -> int:
        """The number of rows of the totals, with those of areas and lines."""
        return self.first_line_point + len(self.lines)

    @functools.cached_property
    def loads_at(self) -> tuple[tuple[Node, ...], ...]:
        """By row of the totals, the loads of the system, of each load and of each area."""
        return (self.loads, *((load,) for load in self.loads), *self.areas.values())

    @functools.cached_property
    def damages(self) -> dict[int, Damage]:
        """The loads' interruption costs, by load point. Load point 0 is the system."""
        return {i: load.damage for i, load in enumerate(self.loads, 1) if load.damage}

    @property
    def priced_by_event(self) -> list[str]:
        """The loads whose interruption cost does not follow from the energy not served."""
        return [n.name for n in self.loads if n.damage and n.damage.per_kwh is None]

    @property
    def meters(self) -> tuple[Meter, ...]:
        return self.budget.meters if self.budget else ()

    @functools.cached_property
    def on_grid(self) -> frozenset[str]:
        """The nodes that a grid reaches while all works."""
        peaks = {
            n.name: (n.count, max(n.model.levels), n.rating_kw, self.curves[n.curve].max())
            for n in self.nodes
        }
        dead = {name for name, factors in peaks.items() if not all(factors)}
        dead |= {tie.name for tie in self.ties}
        graph = self.wiring(without=[n for n in self.nodes if n.is_link and n.name in dead])
        grids = [node.name for node in self.nodes if node.is_grid and node.name not in dead]
        return frozenset(downstream(graph, [name for grid in grids for name in graph[grid]]))

    @functools.cached_property
    def off_grid(self) -> frozenset[str]:
        """All other nodes but the grids, such as those behind a one-way link or a tie."""
        return frozenset(node.name for node in self.nodes if not node.is_grid) - self.on_grid

    @functools.cached_property
    def feeding_on_grid(self) -> frozenset[str]:
        """The nodes that can supply any of `on_grid`, with every tie closed."""
        return frozenset(downstream(self.wiring().reverse(copy=False), [*self.on_grid]))

    @property
    def custom_indices(self) -> list[str]:
        """The names of the scenario's indices, and of those that controllers record."""
        return [*self.indices, *self.control.totals]

    @property
    def tie_memory_h(self) -> float:
        """The warm-up in which `ties_by_need`, which begin open, meet the daily demand."""
        return min(3 * self.timeline_h, 7 * DAY_H) * bool(self.ties_by_need)

    @property
    def has_cycles(self) -> bool:
        """Whether stores are filled and emptied in turn by a rule that looks at their charge."""
        return self.has_hysteresis or any(self.members[i].cycle for i in self.standby_units)

    @functools.cached_property
    def has_hysteresis(self) -> bool:
        """Whether, with nothing failed, an empty store may be left to fill before it is used again.

        That is so behind a tie, or beside an all-or-nothing load, where firm supply can fall short.
        It is also so under load following, where an engine charges it.
        """
        engines = [self.members[i] for i in self.standby_units if self.members[i].follow]
        if self.stores and any(node.min_load_kw or node.charges_stores for node in engines):
            return True
        if not (self.stores and (self.ties or self.has_load_blocks)):
            return False
        for names in nx.weakly_connected_components(self.wiring(without=self.ties)):
            nodes = [node for node in self.nodes if node.name in names]
            firm = [n for n in nodes if n.is_firm]
            demand_kw = sum(self.demand_kw(n) for n in nodes if isinstance(n.role, Demand))
            firm_kw = sum(node.count * self.capped_kw(node) for node in firm)
            has_store = any(node.usable_kwh for node in nodes)
            if has_store and (
                np.any(demand_kw > firm_kw)
                or self.dc_lines
                or has_bottleneck(self.graph, self.curves, nodes, firm)
            ):
                return True
        return False

    @property
    def repeats_itself(self) -> bool:
        """Whether every period of the long run is the same."""
        return not (self.is_random or self.has_cycles)

    @property
    def times_events(self) -> bool:
        """Whether momentary interruptions are told from sustained ones."""
        return (self.times_all_events or bool(len(self.customers))) and not self.lacks_timing

    def is_quick(self, hours: float) -> bool:
        return hours <= self.sustained_after_h * (1 + 1e-9)

    def demand_kw(self, load: Node) -> Floats:
        """Return the demand of all copies of a load, in each segment."""
        demand: Floats = load.count * load.rating_kw * self.curves[load.curve]
        return demand

    @functools.cached_property
    def total_demand_kw(self) -> Floats:
        return sum((self.demand_kw(load) for load in self.loads), np.zeros(self.segments))

    @functools.cached_property
    def lacks_firm_supply(self) -> Bools:
        """By segment, whether demand is above all that needs no start, with nothing failed."""
        firm = self.supplies_kw(lambda node: node.start_trigger is None)
        return self.total_demand_kw > sum(firm, np.zeros(self.segments))

    def supplies_kw(self, counts: Callable[[Node], bool] = lambda _: True) -> Iterator[Floats]:
        """Yield the power of each source that counts, in each segment, with nothing failed."""
        for node in self.nodes:
            if isinstance(node.role, Source) and counts(node):
                yield node.count * self.capped_kw(node)

    def capped_kw(self, node: Node) -> Floats:
        """Return one copy's power in each segment, up to `ample_kw`."""
        kw: Floats = min(node.rating_kw, 1e30) * self.curves[node.curve]
        return kw.clip(max=self.ample_kw)

    @functools.cached_property
    def ample_kw(self) -> float:
        """A power that serves all loads at any time, with plenty to spare."""
        return 2 * self.highest_in_shocks * float(self.total_demand_kw.max())

    @property
    def steps_per_h(self) -> float:
        """About how often a unit changes state, a segment begins or a generator starts or stops."""
        segments = self.segments / (len(self.weather) or 1)
        return self.changes_per_h + segments / self.timeline_h + 3 * self.cycles_per_h

    @functools.cached_property
    def cycles_per_h(self) -> float:
        """How often the mean demand would take the stores through the charge of a cycle."""
        cycles = [node.cycle for node in self.nodes if node.cycle and node.count]
        if not (self.has_cycles and self.stores):
            return 0.0
        band = min((cycle.stop_soc - cycle.start_soc for cycle in cycles), default=1.0)
        band_kwh = band * self.usable_kwh
        return self.energy_kwh(self.total_demand_kw) / self.period_h / band_kwh


def _with_demand(plant: Plant, factor: float) -> Plant:
    nodes = [
        attrs.evolve(n, rating_kw=n.rating_kw * factor) if isinstance(n.role, Demand) else n
        for n in plant.nodes
    ]
    sorting = plant.sorting and attrs.evolve(plant.sorting, fall_kw=plant.sorting.fall_kw * factor)
    return attrs.evolve(plant, nodes=tuple(nodes), factors=(), sorting=sorting)
