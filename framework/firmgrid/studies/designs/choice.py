"""Choosing among a grid's designs, and saying how sure that choice is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs

from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.study import Study
from firmgrid.results.designs.cells import in_words, title_of
from firmgrid.results.designs.design import Design, is_within_noise
from firmgrid.results.designs.measures import Bound
from firmgrid.studies.designs.appraisal import Appraisal, rivals_of
from firmgrid.studies.designs.bench import Bench
from firmgrid.units import any_quantity

_MOST_RERUN = 12
_GOALS = {
    "total_cost": "the least total cost",
    "customer_cost": "the least cost to the customer",
    "npv": "the highest NPV",
}


class Choice(NamedTuple):
    best: Design | None
    verdict: str
    edges: tuple[str, ...] = ()


@attrs.frozen
class Judge:
    study: Study
    bounds: list[Bound]

    @property
    def keys(self) -> list[str]:
        return [*(target.key for target in self.study.targets), *self.study.show]

    def meets(self, design: Design) -> tuple[bool, bool]:
        """Tell whether a design meets all targets, and whether that is beyond the noise."""
        for key in [key for key in self.keys if key not in design.figures]:
            raise UnsupportedError(
                f"With {design.name}, this method gives no {key}. Days with a loss and faults need "
                "simulation, and daily peaks calculation. Costs and faults need an "
                '"interruption_cost".'
            )
        found = [bound.holds(design.figures) for bound in self.bounds]
        surely_fails = any(is_sure and not holds for holds, is_sure in found)
        return all(holds for holds, _ in found), surely_fails or all(sure for _, sure in found)

    def rank(self, design: Design) -> float:
        goal = self.study.goal
        return float(design.figures[goal]) * (-1 if goal == "npv" else 1)


def choose(designs: Sequence[Design], bench: Bench, judge: Judge) -> Choice:
    """The luck that makes a design win also flatters it. So a simulated winner is run again."""
    order = sorted(range(len(designs)), key=lambda at: judge.rank(designs[at]))
    feasible = [at for at in order if judge.meets(designs[at])[0]]
    if not feasible:
        return Choice(None, _none_feasible(designs, judge))
    base, *done = bench.done
    seed = None
    if bench.plan.settings and any(map(_is_noisy, designs)):
        seed = (bench.plan.settings.seed + 1) % 2**63
        (base,) = bench.run_afresh([base.option], seed)

    dropped, kept = [], []
    for at in feasible[:_MOST_RERUN]:
        (again,) = [done[at]] if seed is None else bench.run_afresh([done[at].option], seed)
        if judge.meets(again.design(base))[0]:
            kept.append((at, again))
        elif not kept:
            dropped.append(again.option.name)
        if len(kept) == 2:
            break
    names = " and ".join(dropped[:2]) + " and others" * bool(dropped[2:])
    words = [f"On fresh random numbers, {names} missed a target."] * bool(dropped)
    if not kept:
        return Choice(None, f"{words[0]} No design is confirmed. Simulate more years.")

    (at, winner), *rest = kept
    best, edges = winner.design(base, with_cash_flows=True), _edges(winner, judge.study)
    words += [_headline(best, judge, seed), *_of_targets(best, judge)]
    words += [_of_runner_up(winner, second, judge) for _, second in rest]
    key = "total_cost" if judge.study.goal == "npv" else judge.study.goal
    rerun = {*dropped, *(each.option.name for _, each in kept)}
    if rivals := rivals_of(
        done[at], (done[i] for i in feasible if designs[i].name not in rerun), key
    ):
        more = f" and {len(rivals) - 1:,} more" * bool(rivals[1:])
        words.append(f"In the first run, its lead over {rivals[0]}{more} is within the noise.")
    words += _of_near_misses([designs[i] for i in order[: order.index(at)]], judge)
    if edges:
        names = enumerate_names(edges)
        words.append(f"The best lies on an edge of the range of {names}, which may be too narrow.")
    return Choice(best, " ".join(words), edges)


def _is_noisy(design: Design) -> bool:
    return any(e.ci95 and e.ci95[0] < e.ci95[1] for e in design.figures.values())


def _of_near_misses(better: Sequence[Design], judge: Judge) -> list[str]:
    near = [design.name for design in better if judge.meets(design) == (False, False)]
    more = f" That holds for {len(near):,} designs." * bool(near[1:])
    return [
        f"{name} is better, and misses a target only within the noise.{more}" for name in near[:1]
    ]


def _headline(best: Design, judge: Judge, seed: int | None) -> str:
    goal = judge.study.goal
    among = " of those that meet the targets" * bool(judge.bounds)
    rerun = "" if seed is None else f" in a fresh run on seed {seed}"
    return f"{best.name} has {_GOALS[goal]}{among}: {in_words(goal, best.figures[goal])}{rerun}."


def _of_targets(best: Design, judge: Judge) -> Iterator[str]:
    for bound in judge.bounds:
        key = bound.target.key
        doubt = "" if bound.holds(best.figures)[1] else ", but only within the noise"
        figure = "no event" if best.figures[key].value is None else in_words(key, best.figures[key])
        yield f"With {figure}, it meets {bound.target}{doubt}."


def _of_runner_up(winner: Appraisal, second: Appraisal, judge: Judge) -> str:
    key, name = judge.study.goal, second.option.name
    gap = winner.design(second).npv if key == "npv" else second.less(winner, key)
    if is_within_noise(gap):
        return f"Its lead over {name}, {in_words(key, gap)}, is within the noise."
    if float(gap) < 0:
        return f"In that run {name} did better, so the order is in doubt. Simulate more years."
    return f"It leads {name} by {in_words(key, gap)}." if gap.value else f"{name} does as well."


def _none_feasible(designs: Sequence[Design], judge: Judge) -> str:
    words = ["No design meets the targets."]
    for bound in judge.bounds:
        key, sign = bound.target.key, 1 if bound.target.is_upper else -1
        known = [design for design in designs if design.figures[key].value is not None]
        if known and not any(bound.holds(design.figures)[0] for design in designs):
            nearest = min(known, key=lambda design: sign * float(design.figures[key]))
            figure = f"{title_of(key)} {in_words(key, nearest.figures[key])}"
            words.append(f"The nearest to {bound.target} is {nearest.name}, with {figure}.")
    if doubted := sum(not judge.meets(design)[1] for design in designs):
        words.append(f"For {doubted:,} of them, the miss is within the noise.")
    return " ".join([*words, "Widen the ranges, or ease a target."])


def _edges(winner: Appraisal, study: Study) -> tuple[str, ...]:
    """Return the fields whose value is the highest tried, or the lowest and above zero."""
    edges = []
    for key, values in (study.vary or {}).items():
        numbers = [number for number in map(any_quantity, values) if number is not None]
        own = any_quantity(winner.option.changes[key])
        if own and len(numbers) == len(values) > 1 and own in (min(numbers), max(numbers)):
            edges.append(key)
    return tuple(edges)
