"""How often `check` disagrees when both methods are right. It may in 1 run in 1000.

Beside a plain case stand those in which a t test cries wolf: few events, a heavy tail, and
events that come in clusters.
"""

import sys
from collections import Counter

import firmgrid

SEEDS = range(1, 2001)
PROMISE = 1e-3


def main() -> int:
    diesels = firmgrid.load("two-diesels")
    office = {"type": "load", "demand": "60 kW", "priority": 2}
    tail = {"distribution": "lognormal", "mean": "8 h", "std": "80 h"}
    moves = [
        ("good", "flaky", 0.01),
        ("flaky", "down", 365),
        ("down", "flaky", 8760),
        ("flaky", "good", 2),
    ]
    flaky = {
        "states": {"good": 1, "flaky": 1, "down": 0},
        "transitions": [{"from": a, "to": b, "rate": f"{rate} /yr"} for a, b, rate in moves],
    }
    cases = [
        ("two loads", 100, {"clinic.demand": "80 kW", "office": office}),
        ("about 50 events", 30, {"clinic.demand": "80 kW"}),
        (
            "heavy-tailed repairs",
            50,
            {"diesel.reliability": {"mttf": "900 h", "time_to_repair": tail}},
        ),
        ("failures in clusters", 2000, {"diesel.reliability": flaky}),
    ]
    print(f"{'':24}{'years':>6}{'agree':>8}{'too few':>9}{'disagree':>10}")
    alarms = 0
    for name, years, changes in cases:
        system = diesels.variant(changes)
        verdicts = Counter(
            firmgrid.check(system, years=years, seed=seed, engine="compiled").agree
            for seed in SEEDS
        )
        alarms += verdicts[False]
        print(
            f"{name:24}{years:6}{verdicts[True]:8}{verdicts[None]:9}{verdicts[False]:10}",
            flush=True,
        )
    return int(alarms > PROMISE * len(SEEDS) * len(cases))


if __name__ == "__main__":
    sys.exit(main())
