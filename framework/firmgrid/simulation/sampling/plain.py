"""Plain (crude) Monte Carlo sampling, with no change of measure."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from firmgrid.arrays import Floats, floats
from firmgrid.model.money.budget import Meter
from firmgrid.model.plant.plant import Plant
from firmgrid.model.study_spec.yearly import Year
from firmgrid.notes import Note
from firmgrid.results.custom import left_out_notes
from firmgrid.results.estimate import Estimate, margin_of
from firmgrid.results.indices import ENTRIES, EVENTS, TOTALS, per_period, period_noun, unit_of
from firmgrid.results.result import Indices
from firmgrid.results.single_years import PERCENTS, SingleYears
from firmgrid.simulation.compiled.replications.by_area import replications_by_area
from firmgrid.simulation.compiled.replications.runner import CompiledReplications
from firmgrid.simulation.control.panels import totals_width
from firmgrid.simulation.cost_sums import event_costs, grid_outage_counts
from firmgrid.simulation.events import Logging
from firmgrid.simulation.outcome import Outcome, ReplicationTask
from firmgrid.simulation.sampling import planning
from firmgrid.simulation.sampling.caveats import for_whom
from firmgrid.simulation.sampling.combined import (
    HistoryReplications,
    Maker,
    MixedReplications,
    in_order,
)
from firmgrid.simulation.sampling.energy import energy_accounts
from firmgrid.simulation.sampling.listing import Listing
from firmgrid.simulation.sampling.records import RecordedReplications, logging_for, plant_to_run
from firmgrid.simulation.sampling.sample import Sample
from firmgrid.simulation.sampling.settings import Settings
from firmgrid.simulation.sampling.spread import PeriodHistogram
from firmgrid.simulation.sampling.statistics import estimate_probability, influences_of
from firmgrid.simulation.sampling.unsampled import (
    ZERO_EVENT_MEAN,
    LongOutages,
    aftermath_h,
    beyond_bridging_h,
    largest,
    long_outages,
    most_cost,
)
from firmgrid.simulation.sampling.yearly import Found, Unseen, YearlyIndices
from firmgrid.units import DAY_H
from firmgrid.workers.executor import Job

if TYPE_CHECKING:
    from firmgrid.simulation.reference.replication import Replications

FEW_EVENTS = 100


class PlainSample(Sample[Outcome]):
    runs_on_simpy = True

    def __init__(
        self,
        plant: Plant,
        settings: Settings,
        listing: Listing | None = None,
        is_part: bool = False,
    ) -> None:
        """A part is one weather year, or one year of the horizon, and has no parts of its own."""
        super().__init__(plant)
        self._settings, self._listing, self._spread = settings, listing, PeriodHistogram()
        self._outages: dict[int, list[LongOutages]] = {}
        self._rare: tuple[int, list[str]] = 0, []
        """What `_too_rare` found, and at how many replications."""
        weather, horizon = (
            ((), 0) if is_part else (plant.years * bool(plant.weather), plant.horizon)
        )
        self._years = [PlainSample(year, settings, is_part=True) for year in weather]
        self.by_year: Sequence[PlainSample] = [
            PlainSample(plant, settings, is_part=True) for _ in range(horizon)
        ]
        if not is_part:
            self.yearly = YearlyIndices.of(plant)
        for year, sample in enumerate(self.by_year):
            sample.yearly = self.yearly.in_year(year)

    @property
    def work(self) -> planning.Work:
        work = planning.plain_work(self.plant, self._settings.energy)
        return work._replace(first_periods=max(work.first_periods, self.yearly.periods_needed()))

    @functools.cached_property
    def _plant_to_run(self) -> Plant:
        return plant_to_run(self.plant, lists_loads=bool(self._listing and self._listing.of_loads))

    def job(self, engine: str) -> Job[ReplicationTask, Outcome]:
        build = HistoryReplications if self.plant.horizon else in_order
        return functools.partial(build, self._plant_to_run, self._maker(engine))

    def _maker(self, engine: str) -> Maker:
        """Return what makes the replications of a plant whose weather years are in order."""
        lists = self._listing is not None
        make = self._engine_maker(engine, logging_for(self.plant, lists))
        if lists or self.yearly:
            return functools.partial(RecordedReplications, make=make, lists=lists)
        return make

    def _engine_maker(self, engine: str, logs: Logging) -> Maker:
        plant, seed, energy = self.plant, self._settings.seed, self._settings.energy
        make: Maker = functools.partial(replications_by_area, seed=seed, engine=engine)
        if engine == "simpy":
            make = functools.partial(_on_simpy, seed=seed, tracks_flows=energy, logs=logs)
        elif logs or energy or plant.horizon or plant.damages or plant.factors:
            make = functools.partial(
                CompiledReplications,
                seed=seed,
                engine=engine,
                tracks_flows=energy,
                logs=logs,
                cost_records=True,
            )
        return functools.partial(MixedReplications, make=make) if plant.factors else make

    def add(self, periods: int, outcome: Outcome) -> None:
        for years in outcome.years:
            self._spread.add(self.replications, years)
        self.yearly.add(outcome.records)
        if self._listing:
            for record in outcome.records:
                self._listing.add(record)
        for sample, part in zip(self._years, outcome.by_weather_year, strict=True):
            sample._keep(periods // len(self._years), part)
        for year, sample in enumerate(self.by_year):
            sample._keep(periods // len(self.by_year), outcome, slice(year, year + 1))
        self._keep(periods, outcome)

    def _keep(self, periods: int, outcome: Outcome, years: slice = slice(None)) -> None:
        outcome = outcome._replace(years=[], by_weather_year=(), records=(), tallies=())
        super().add(periods, outcome.over(years) if self.plant.horizon else outcome)

    def run_of(self, replication: int) -> tuple[Plant, int]:
        """Return the plant and the periods of a replication, or with a horizon of a history."""
        if self.plant.horizon:
            return self._plant_to_run.in_history(
                replication % len(self.plant.years)
            ), self.plant.horizon
        return self._plant_to_run.in_order(), self._periods[replication]

    def periods_before(self, replication: int) -> int:
        return sum(self._periods[:replication])

    @property
    def outages(self) -> list[LongOutages]:
        if (periods := max(self._periods)) not in self._outages:
            replication_h = periods * self.plant.period_h
            self._outages[periods] = long_outages(self.plant, replication_h)
        return self._outages[periods]

    @property
    def _longest_unsampled_h(self) -> float:
        """The longest outage, and up to a period with what follows it, as a queue for repairs."""
        longest_h, plant = largest(self.outages, "lole_h"), self.plant
        longest_h = max(longest_h, beyond_bridging_h(plant, self.periods))
        engine = "compiled" if self._settings.engine == "compiled" else "interpreted"
        after_h = (
            math.inf
            if plant.drivers or plant.controllers or not longest_h
            else aftermath_h(plant, engine)
        )
        return max(longest_h, min(longest_h + after_h, plant.period_h))

    def _event_costs(self) -> Floats:
        return event_costs(np.array([outcome.damages for outcome in self._outcomes]))

    def _grid_outage_counts(self, load_point: int) -> dict[str, Floats]:
        plant = self.plant
        loads = plant.loads_at[load_point]
        if plant.lacks_timing or plant.on_grid.isdisjoint(load.name for load in loads):
            return {}
        return grid_outage_counts(
            np.array([outcome.damages for outcome in self._outcomes]), load_point
        )

    def metered(self) -> dict[Meter, tuple[Floats, Floats]]:
        """Return what each of the budget's meters adds up in a period, as `sums` does."""
        readings, periods = self._metered()[totals_width(self.plant) :], floats(self._periods)
        return {
            meter: (own, periods) for meter, own in zip(self.plant.meters, readings, strict=True)
        }

    def _metered(self) -> Floats:
        return np.array([outcome.metered for outcome in self._outcomes]).T

    def recorded(self) -> dict[str, Floats]:
        """Return the sums of the controllers' own indices. Single weather years have none."""
        return dict(zip(self.plant.control.totals, self._metered(), strict=False))

    def _of_controllers(self) -> Iterator[tuple[str, Found]]:
        periods = floats(self._periods)
        for name, sums in self.recorded().items():
            unit = per_period(f"{self.plant.control.totals[name]}/", self.plant.period_h)
            estimate = attrs.evolve(self._ratio(sums, periods, None), unit=unit)
            yield name, Found(estimate, influences_of(sums, periods))

    @property
    def _zero_event_rate(self) -> float:
        return 0.0 if self.is_certain else ZERO_EVENT_MEAN / self.periods

    def zero_event_bounds(self, load_point: int) -> dict[str, float]:
        """Seeing no event bounds their frequency. Their length is bounded by assumption."""
        plant = self.plant
        demand_kw = self._demand_kw(load_point)
        unseen = self._zero_event_rate
        events = unseen if demand_kw.any() else 0.0
        share = min(1.0, events * self._longest_unsampled_h / plant.period_h)
        # An event may meet the peak, and touches a day however short it is.
        demand_kwh = plant.energy_kwh(demand_kw)
        periods, rest_h = divmod(self._longest_unsampled_h, plant.period_h)
        each_kwh = periods * demand_kwh + min(demand_kwh, rest_h * float(demand_kw.max()))
        highest = plant.highest_factor
        return {
            "lole_h": share * plant.period_h,
            "lolp": share,
            "eens_kwh": min(demand_kwh * plant.mean_factor, events * each_kwh * highest),
            "lolf": events,
            "lole_d": min(plant.period_h / DAY_H, events + share * plant.period_h / DAY_H),
            "felt_faults": events,
            "grid_faults": unseen,
            "interruption_cost": most_cost(plant, load_point, share * plant.period_h, events),
        }

    def _demand_kw(self, load_point: int) -> Floats:
        if not load_point:
            return self.plant.total_demand_kw
        return sum(map(self.plant.demand_kw, self.plant.loads_at[load_point]), np.zeros(1))

    def _sampled(self) -> dict[str, Found]:
        return self._on_single_years() | dict(self._of_controllers())

    def _on_single_years(self) -> dict[str, Found]:
        if not self.yearly:
            return {}
        per_period, year = self._zero_event_rate, None
        if per_period and not self._totals(0).any():
            most = self.zero_event_bounds(0)
            hours, kwh = (most[key] / per_period for key in ("lole_h", "eens_kwh"))
            year = Year(min(hours, self.plant.period_h), kwh, 1, self.plant.period_h)
        return self.yearly.found(self.degrees_of_freedom, Unseen(per_period, year))

    def cautions(self, load_points: Mapping[str | None, Indices]) -> list[Note]:
        unseen = [
            n for n, i in load_points.items() if i.lole_h.value == 0 and any(i.lole_h.ci95 or ())
        ]
        few = [
            name
            for name, indices in load_points.items()
            if indices.lole_h.stderr and self._events(name) < FEW_EVENTS
        ]
        notes = [
            *left_out_notes(self.plant, by=None),
            *self.yearly.cautions(self._on_single_years()),
        ]
        if unseen:
            notes.append(
                Note.of(
                    "no_loss_seen",
                    "No loss of load was seen{for_whom}. The upper bounds take events as "
                    "independent, and as lasting up to {longest_unseen_h:,.6g} h.",
                    for_whom=for_whom(unseen),
                    longest_unseen_h=self._longest_unsampled_h,
                )
            )
        if few:
            notes.append(
                Note.of(
                    "few_events",
                    "Fewer than {events} events were seen{for_whom}, so the intervals are rough.",
                    events=FEW_EVENTS,
                    for_whom=for_whom(few),
                )
            )
        thin = [str(n) for n, year in enumerate(self.by_year, 1) if year._events(None) < FEW_EVENTS]
        if thin and None not in (*few, *unseen) and load_points[None].lole_h.stderr:
            notes.append(
                Note.of(
                    "few_events_in_year",
                    "Fewer than {events} events were seen in year {years}, so the intervals "
                    "there are rough.",
                    events=FEW_EVENTS,
                    years=thin,
                )
            )
        if never := [name for name, sums in self.recorded().items() if not sums.any()]:
            notes.append(
                Note.of(
                    "nothing_recorded",
                    "Nothing was recorded for {indices}. That shows only that it happens less "
                    "than {most:.2g} times a {period} (95%).",
                    indices=never,
                    most=self._zero_event_rate,
                    period=period_noun(self.plant.period_h),
                )
            )
        if unfinished := sum(outcome.unfinished for outcome in self._outcomes):
            beyond = (
                "for months beyond the horizon" if self.by_year else "far beyond their replication"
            )
            notes.append(
                Note.of(
                    "events_unfinished",
                    "{unfinished:,} events were followed {beyond} and did not end. They are "
                    "priced as they stood, so the interruption cost may be too low.",
                    unfinished=unfinished,
                    beyond=beyond,
                )
            )
        if rare := self._too_rare():
            notes.append(
                Note.of(
                    "long_outages_unsampled",
                    "Long outages of {components} are too rare for a run of this length. They "
                    "could be worth {lole_h:.2g} h more of LOLE. The intervals of time, energy "
                    "and money allow for that, where it is more than their margin.",
                    components=rare,
                    lole_h=self.missed(0)["lole_h"],
                ).followed_by(" Those on events and on single years do not." * bool(self.yearly))
            )
        return notes

    def missed(self, load_point: int) -> dict[str, float]:
        """Return what long outages that the run may have missed would add to some indices."""
        plant, outages = self.plant, self.outages
        shares = {"lole_h": 1.0, "eens_kwh": 1.0}
        if load_point and (largest_kwh := largest(outages, "eens_kwh")):
            # A small load loses no more than its own peak for that long.
            peak_kw = float(self._demand_kw(load_point).max())
            highest = plant.highest_factor
            own_kwh = highest * peak_kw * largest(outages, "lole_h")
            shares["eens_kwh"] = min(1.0, own_kwh / largest_kwh)
        if whole := most_cost(plant, 0, 1.0):
            shares["interruption_cost"] = most_cost(plant, load_point, 1.0) / whole
        missed = {
            key: share * max((o.missed(self.periods, key) for o in outages), default=0.0)
            for key, share in shares.items()
        }
        hours, share = missed["lole_h"], missed["lole_h"] / plant.period_h
        return missed | {"lolp": share, "saidi_h": hours, "asai": -share}

    def widening(self, load_point: int) -> dict[str, float]:
        """The scatter shows long outages once a run has had enough of them."""
        return self.beyond_margins(load_point) if self._too_rare() else {}

    def beyond_margins(self, load_point: int) -> dict[str, float]:
        """Return what may have been missed of each index, where that is more than its margin."""
        if not (sampled := self.as_sampled(load_point)).lole_h.value:
            return {}
        missed = self.missed(load_point).items()
        return {k: more for k, more in missed if k in sampled and abs(more) > margin_of(sampled[k])}

    def _events(self, load: str | None) -> float:
        return float(self._totals(self.plant.load_points[load])[:, EVENTS].sum())

    def _too_rare(self) -> list[str]:
        """Name the components whose unsampled outages could outweigh the margin of LOLE or EENS."""
        if self._rare[0] != self.replications:
            self._rare = self.replications, self._find_too_rare()
        return self._rare[1]

    def _find_too_rare(self) -> list[str]:
        system = self.as_sampled(0)
        if not system.lole_h.value:
            return []

        def margin(key: str) -> float:
            return max(margin_of(system[key]), 1e-3 * float(system[key]))

        return [*{o.name: o for o in self.outages if o.unsampled(self.periods, margin) > 1}]

    def extras(self) -> dict[str, Any]:
        years = zip(self.plant.weather_years, self._years, strict=True)
        return {
            "by_weather_year": {k: s.indices(0) for k, s in years},
            **self._of_horizon(),
            "single_years": None
            if self.plant.lacks_timing or self.plant.factors
            else self._single_years(),
            "energy": self._energy() if self._settings.energy else None,
            "interruptions": self._listing and self._listing.interruptions(),
        }

    def _of_horizon(self) -> dict[str, Any]:
        years = self.by_year
        return {
            "by_year": tuple(year.indices(0) for year in years),
            "loads_by_year": tuple(year.loads() for year in years),
            "custom_by_year": tuple(filter(None, (year.custom() for year in years))),
        }

    def _single_years(self) -> SingleYears:
        with_loss = np.zeros(self.replications)
        for replication, count in self._spread.with_loss.items():
            with_loss[replication] += count
        unseen = min(1.0, self._zero_event_rate)
        any_loss = estimate_probability(
            with_loss, floats(self._periods), self.degrees_of_freedom, unseen
        )
        percentiles = {
            key: {p: self._spread.percentile(total, p, self.periods) for p in PERCENTS}
            for total, key in enumerate(TOTALS)
        }
        return SingleYears(any_loss=any_loss, percentiles=percentiles)

    def energy_sums(self) -> dict[str, dict[str, Floats]]:
        """Return the entries of each component's account, with a term for each replication."""
        measures = np.array([outcome.measures for outcome in self._outcomes])
        return energy_accounts(self.plant, measures, self._metered())

    def _energy(self) -> dict[str, dict[str, Estimate]]:
        periods, period_h = floats(self._periods), self.plant.period_h
        return {
            name: {
                key: attrs.evolve(self._ratio(own[key], periods, None), unit=unit_of(key, period_h))
                for key in ENTRIES
                if key in own
            }
            for name, own in self.energy_sums().items()
        }

    def trace(self, engine: str) -> dict[str, Floats]:
        """Run the period with the most energy not served again, and follow it step by step."""
        replication, period = self._spread.worst
        if horizon := self.plant.horizon:
            replication, period = divmod(period, horizon)
        plant, periods = self.run_of(replication)
        seed = self._settings.seed
        runs = (
            _on_simpy(plant, seed, True)
            if engine == "simpy"
            else CompiledReplications(plant, seed, engine, traces=True)
        )
        columns: dict[str, Any] = runs.trace(replication, periods, period)
        middles_h = period * plant.period_h + (columns["start_h"] + columns["end_h"]) / 2
        if horizon:
            columns["year"] = np.full(len(middles_h), period + 1)
        if order := plant.succession:
            columns["weather_year"] = np.array(order.labels)[order.year_at(middles_h)]
        return columns


def _on_simpy(
    plant: Plant, seed: int, tracks_flows: bool, logs: Logging = Logging.NOTHING
) -> Replications:
    from firmgrid.simulation.reference.replication import Replications

    return Replications(plant, seed, tracks_flows, logs)
