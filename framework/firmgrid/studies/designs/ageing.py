"""The design that ignores ageing: it is chosen as if every year were like the first."""

from __future__ import annotations

from collections.abc import Sequence

from firmgrid.results.designs.cells import in_words, title_of
from firmgrid.results.designs.design import Design, is_within_noise
from firmgrid.studies.designs.appraisal import Appraisal
from firmgrid.studies.designs.choice import Judge


def ignoring_ageing(base: Appraisal, done: Sequence[Appraisal], judge: Judge) -> int | None:
    """Return its position, if there is a horizon and any design meets the targets when new."""
    if not base.trial.by_year:
        return None
    base = base.when_new()
    designs = (each.when_new().design(base) for each in done)
    ranks = {
        at: judge.rank(design) for at, design in enumerate(designs) if judge.meets(design).holds
    }
    return min(ranks, key=ranks.__getitem__, default=None)


def of_ignoring(design: Design, own: Appraisal, best: Appraisal | None, judge: Judge) -> str:
    """Say what it gives over the horizon."""
    if own is best:
        return "Ignoring ageing gives the same design."
    words = [f"Ignoring ageing gives {design.name}."]
    for bound in judge.bounds:
        key, found = bound.target.key, judge.standing(design, bound)
        if not found.holds:
            doubt = "" if found.is_sure else ", but only within the noise"
            when, worst = "", ""
            if key in design.worst:
                when = f", first in year {found.first_miss}"
                worst = f" Its worst {title_of(key)} is {in_words(key, design.worst[key])}."
            words.append(f"It misses {bound.target}{when}{doubt}.{worst}")
    if judge.bounds and (found := judge.meets(design)).holds:
        doubt = "" if found.is_sure else ", but only within the noise"
        words.append(f"It meets the targets in every year{doubt}.")
    cost = f"Its true total cost is {in_words('total_cost', design.total_cost)}"
    if best and (gap := own.less(best, "total_cost")).value:
        side = "more" if float(gap) > 0 else "less"
        size = gap if side == "more" else best.less(own, "total_cost")
        cost += f", or {in_words('total_cost', size)} {side} than the best's"
        cost += ", which is within the noise" * is_within_noise(gap)
    return " ".join([*words, f"{cost}."])
