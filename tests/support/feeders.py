"""Small networks with switches, and a plain simulator of them that shares no code with firmgrid."""

import heapq
import itertools

import networkx as nx
import numpy as np

from firmgrid import System
from support.build import fails, generator, grid, link, load, out


def fixed(mttf_h, hours):
    return {
        "mttf": f"{mttf_h} h",
        "time_to_repair": {"distribution": "fixed", "value": f"{hours} h"},
    }


def switch(kind, hours=None, **more):
    return {"type": kind, **({} if hours is None else {"switching_time": f"{hours} h"}), **more}


def random_feeders(seed, is_plain=False):
    """Two feeders and a tie, which fail so often that outages overlap.

    A plain one has only what `plain_simulation` knows.
    """
    rng = np.random.default_rng(seed)

    def with_probability(p):
        return rng.random() < p

    def is_stuck():
        return {"failure_on_demand": 0.3} if not is_plain and with_probability(0.25) else {}

    def line():
        mttf_h, mttr_h = int(rng.integers(100, 400)), int(rng.integers(2, 9))
        keys = {"reliability": fails(mttf_h, mttr_h), "fails_open": bool(with_probability(0.15))}
        if not is_plain and with_probability(0.3):
            keys["reliability"] = fixed(mttf_h, mttr_h)
        elif not is_plain and with_probability(0.2):
            # The analytic method would decline a line that also went from "b" to "c".
            moves = [("a", "b", 40), ("a", "c", 40), ("b", "a", 900), ("c", "b", 2000)]
            transitions = [{"from": a, "to": b, "rate": f"{r} /yr"} for a, b, r in moves]
            keys["reliability"] = {"states": {"a": 1, "b": 0.3, "c": 0}, "transitions": transitions}
            keys["capacity"] = "60 kW"
        if not is_plain and with_probability(0.2):
            keys["outages"] = out((int(rng.integers(24)), 3))
        return link(**keys)

    parts, chains, ends = (
        {"utility": grid(*(600, 4) * with_probability(0.4)), "bar": link()},
        [["utility", "bar"]],
        [],
    )
    for feeder, sections in enumerate((2, 1 + with_probability(0.5))):
        parts[f"head{feeder}"], chain = switch("breaker", **is_stuck()), ["bar", f"head{feeder}"]
        for name in (f"{feeder}{n}" for n in range(sections)):
            if name[1] != "0":
                kind = "breaker" if with_probability(0.2) else "disconnector"
                hours = None if kind == "breaker" else int(rng.integers(1, 4))
                parts[f"switch{name}"] = switch(kind, hours, **is_stuck())
                chain.append(f"switch{name}")
            demand = (
                10
                if is_plain or with_probability(0.5)
                else [int(kw) for kw in rng.integers(0, 3, 4) * 8]
            )
            more = (
                {}
                if is_plain
                else {"priority": int(rng.integers(1, 3)), "partial": bool(with_probability(0.7))}
            )
            parts |= {f"main{name}": line(), f"tee{name}": link()}
            parts[f"load{name}"] = load(demand, 6, customers=int(rng.integers(1, 9)), **more)
            chain += [f"main{name}", f"tee{name}"]
            lateral = {}
            if with_probability(0.3):
                by_hand = None if is_plain or with_probability(0.5) else 1
                lateral = {
                    f"fuse{name}": switch("fuse", by_hand, **is_stuck()),
                    f"spur{name}": line(),
                }
            parts |= lateral
            chains.append([f"tee{name}", *lateral, f"load{name}"])
        chains.append(chain)
        ends.append(chain[-1])
    parts["tie"] = switch("tie", int(rng.integers(1, 4)), **is_stuck())
    keys = {"period": "24 h"}
    if not is_plain and with_probability(0.5):
        parts["tie"]["capacity"] = "13 kW"
    if not is_plain and with_probability(0.3):
        parts["local"] = generator(12, 300, 10)
        chains.append(["local", ends[0]])
    if not is_plain and with_probability(0.3):
        keys["shocks"] = {
            "storm": {"rate": "20 /yr", "duration": "3 h", "affects": ["main00", "main10"]}
        }
    return {"components": parts, "connections": [*chains, [ends[0], "tie", ends[1]]], **keys}


def substation(feeders, source=None, **more):
    """Feeders of one fused load and one other, each pair with a tie."""
    parts, chains = {"utility": source or grid(), "bar": link()}, [["utility", "bar"]]
    for n in range(feeders):
        own = {
            "head": switch("breaker"),
            "near": link(900, 5),
            "first": load([4, 0, 7], 8, customers=3),
            "switch": switch("disconnector", 1),
            "far": link(700 + n, 6, outages=out((2 + n % 3, 3)) * (n % 4 == 0)),
            "end": link(),
            "fuse": switch("fuse"),
            "spur": link(2000, 30),
            "last": load(5, customers=1),
        }
        parts |= {f"{name}{n}": keys for name, keys in own.items()}
        chains.append(["bar", *(f"{name}{n}" for name in own)])
        if n % 2:
            parts[f"tie{n}"] = switch("tie", 2, capacity="9 kW")
            chains.append([f"end{n - 1}", f"tie{n}", f"end{n}"])
    return System(parts, chains, period="24 h", **more)


def plain_simulation(keys, hours):
    """Return each load's hours and events in a period, for each of 40 stretches."""
    parts, graph, rng = keys["components"], nx.Graph(), np.random.default_rng(1)
    for chain in keys["connections"]:
        nx.add_path(graph, chain)
    kind = {name: part["type"] for name, part in parts.items()}
    time_h = {n: float(p["switching_time"][:-2]) for n, p in parts.items() if "switching_time" in p}
    loads = sorted(name for name in parts if kind[name] == "load")

    def around(start, is_open):
        inside = nx.node_connected_component(
            graph.subgraph(n for n in graph if not is_open(n)), start
        )
        return inside, nx.node_boundary(graph, inside)

    def served(ages, isolating, is_tied):
        def is_open(name):
            return (
                kind[name] in ("breaker", "fuse")
                or name in isolating
                or (name == "tie" and not is_tied)
            )

        dead = {*ages, *["tie"] * (not is_tied)}
        for name in faults(ages):
            dead |= around(name, is_open)[0]
        alive = graph.subgraph(graph.nodes - dead)
        fed = nx.node_connected_component(alive, "utility") if "utility" in alive else ()
        return [name in fed for name in loads]

    def faults(ages):
        return [name for name in ages if kind[name] == "feeder" and not parts[name]["fails_open"]]

    def short(ages):
        isolating = {
            other
            for name in faults(ages)
            for other in around(
                name, lambda n: kind[n] in ("breaker", "fuse", "disconnector", "tie")
            )[1]
            if kind[other] == "disconnector" and ages[name] >= time_h[other]
        }
        old = {name: age for name, age in ages.items() if age >= time_h["tie"]}
        is_tied = sum(served(old, isolating, True)) > sum(served(old, isolating, False))
        return ~np.array(served(ages, isolating, is_tied))

    def draw(name, key):
        return rng.exponential(float(parts[name]["reliability"][key][:-2]))

    queue = sorted(
        (draw(n, "mttf"), n, "fail") for n, part in parts.items() if "reliability" in part
    )
    since, known, totals = {}, {}, np.zeros((40, len(loads), 2))
    before_h, was = 0.0, np.zeros(len(loads), dtype=bool)
    while (event := heapq.heappop(queue))[0] < hours:
        now_h, name, what = event
        if what == "fail":
            since[name] = now_h
            later = [(now_h + step, name, "look") for step in (1, 2, 3)]
            for each in itertools.chain(later, [(now_h + draw(name, "mttr"), name, "repair")]):
                heapq.heappush(queue, each)
        elif what == "repair":
            del since[name]
            heapq.heappush(queue, (now_h + draw(name, "mttf"), name, "fail"))
        ages = {name: min(int(now_h - start_h + 1e-6), 3) for name, start_h in since.items()}
        if (key := frozenset(ages.items())) not in known:
            known[key] = short(ages)
        totals[int(40 * now_h / hours)] += np.column_stack(
            [was * (now_h - before_h), known[key] > was]
        )
        before_h, was = now_h, known[key]
    return dict(zip(loads, (totals * 24 * 40 / hours).transpose(1, 0, 2), strict=True))
