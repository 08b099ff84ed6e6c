"""Slow, plain methods that work from a scenario's data and share no code with firmgrid."""

import itertools
import math

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog


def number(text):
    return float(text.split()[0])


def arcs_of(keys):
    components = keys["components"]
    if "connections" not in keys:
        return sorted(itertools.permutations(components, 2))
    arcs = set()
    for chain in keys["connections"]:
        for a, b in itertools.pairwise(chain):
            arcs.add((a, b))
            if not (components[a].get("one_way") or components[b].get("one_way")):
                arcs.add((b, a))
    return sorted(arcs)


def lp_dispatch(keys, kw):
    """Return each load's shortfall by linear programs. `kw` is each component's total power."""
    components, arcs = keys["components"], arcs_of(keys)
    loads = sorted(name for name, c in components.items() if c["type"] == "load")
    columns = {key: i for i, key in enumerate([*arcs, *loads, "share"])}

    def row(*terms):
        vector = np.zeros(len(columns))
        for key, value in terms:
            vector[columns[key]] += value
        return vector

    network = []
    for name, component in components.items():
        gain = component.get("efficiency", 1)
        out = [(arc, 1) for arc in arcs if arc[0] == name]
        net = [*out, *((arc, -gain) for arc in arcs if arc[1] == name)]
        if component["type"] == "load":
            network.append((row(*net, (name, 1)), 0))
        elif component["type"] == "feeder":
            network += [(row(*net), 0), (row(*out), kw[name])]
        else:
            network.append((row(*net), kw[name]))

    def best(objective, floors, rising=()):
        limits = [(r, b) for r, b in network if b < math.inf]
        limits += [(row(("share", kw[name]), (name, -1)), 0) for name in rising]
        bounds = [(0, None)] * len(arcs)
        bounds += [(max(0, floors.get(name, 0) - 1e-9), kw[name]) for name in loads] + [(0, 1)]
        matrix, rhs = zip(*limits, strict=True)
        found = linprog(-row((objective, 1)), np.array(matrix), rhs, bounds=bounds)
        assert found.status == 0
        return -found.fun

    served = {}
    for priority in sorted({components[name]["priority"] for name in loads}):
        peers = [name for name in loads if components[name]["priority"] == priority and kw[name]]
        for name in [name for name in peers if not components[name]["partial"]]:
            block = kw[name] / components[name]["count"]
            served[name] = block * math.floor(best(name, served) / block + 1e-7)
        rising = [name for name in peers if components[name]["partial"]]
        while rising:
            share = best("share", served, rising)
            floors = served | {name: share * kw[name] for name in rising}
            slack = {name: best(name, floors) - floors[name] for name in rising}
            for name in [name for name in rising if slack[name] <= min(slack.values()) + 1e-6]:
                served[name] = floors[name]
                rising.remove(name)
    return [kw[name] - served.get(name, 0) for name in loads]


def rated_kw(component, hour):
    """Return one healthy copy's power at an hour of the 48 h period."""

    def at(series):
        steps = series["values"]
        return steps[int(hour // number(series["step"])) % len(steps)] * series.get("scale", 1)

    for outage in component.get("outages", []):
        if (hour - number(outage["start"])) % 48 < number(outage["duration"]):
            return 0.0
    if component["type"] == "load":
        demand = component["demand"]
        return at(demand) if isinstance(demand, dict) else number(demand)
    capacity = number(component["capacity"]) if "capacity" in component else math.inf
    return capacity * (at(component["profile"]) if "profile" in component else 1)


def _chain(reliability):
    """Return the levels and the generator matrix of one unit."""
    if "states" not in reliability:
        fail, repair = 1 / number(reliability["mttf"]), 1 / number(reliability["mttr"])
        return [1, 0], np.array([[-fail, fail], [repair, -repair]])
    names = list(reliability["states"])
    rates = np.zeros((len(names), len(names)))
    for move in reliability["transitions"]:
        rates[names.index(move["from"]), names.index(move["to"])] = number(move["rate"])
    return list(reliability["states"].values()), rates - np.diag(rates.sum(axis=1))


def whole_chain_totals(keys, dispatch):
    """Return LOLE, EENS and LOLF of the system and each load, from the joint Markov chain."""
    components = keys["components"]
    units = [
        ({name}, False, *_chain(c["reliability"]))
        for name, c in components.items()
        if "reliability" in c
        for _ in range(c["count"])
    ]
    for shock in keys["shocks"].values():
        times = {"mttf": f"{1 / number(shock['rate'])} h", "mttr": shock["duration"]}
        units.append((set(shock["affects"]), True, *_chain(times)))
    rates, probability = np.zeros((1, 1)), np.ones(1)
    for *_, own in units:
        rates = np.kron(rates, np.eye(len(own))) + np.kron(np.eye(len(rates)), own)
        stationary = null_space(own.T)[:, 0]
        probability = np.kron(probability, stationary / stationary.sum())

    rated = [{name: rated_kw(c, h + 0.5) for name, c in components.items()} for h in range(48)]
    unserved, known = [], {}
    for levels in itertools.product(*(unit[2] for unit in units)):
        up = {
            name: 0 if "reliability" in c else c.get("count", 1) for name, c in components.items()
        }
        for (names, is_shock, *_), level in zip(units, levels, strict=True):
            for name in names:
                up[name] = up[name] * level if is_shock else up[name] + level
        for powers in rated:
            kw = tuple(
                (name, up[name] * power if up[name] else 0.0) for name, power in powers.items()
            )
            if kw not in known:
                known[kw] = dispatch(dict(kw))
            unserved.append([sum(known[kw]), *known[kw]])

    results = []
    for kw in np.array(unserved).reshape(len(probability), 48, -1).transpose(2, 0, 1):
        short = (kw > 0).astype(float)
        by_failure = (probability[:, None] * (1 - short) * (rates @ short)).sum()
        by_series = probability @ (short > np.roll(short, 1, axis=1)).sum(axis=1)
        hours, energy = probability @ short.sum(axis=1), probability @ kw.sum(axis=1)
        results.append([hours, energy, by_failure + by_series])
    return results
