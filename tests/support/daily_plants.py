"""Plants that repeat each day, and their energy accounts, for the tests of operation."""

import pytest

from firmgrid import System, simulate

CURVE = {"idle": "8 L/h", "slope": "0.25 L/kWh"}
FOLLOW = {"type": "load_following"}
SLOW = {"start_delay": "30 min"}


def day(parts, *policies, chains=None, period="24 h", **keys):
    return System(parts, chains, period=period, policies=list(policies), **keys)


def run(system, engine):
    """Return the indices, and the energy accounts as plain numbers."""
    result = simulate(system, years=20, engine=engine, energy=True)
    accounts = {n: {k: e.value for k, e in found.items()} for n, found in result.energy.items()}
    return result, accounts


def assert_has(account, **expected):
    assert {key: account[key] for key in expected} == pytest.approx(expected, abs=1e-6)


def in_order(*sources):
    return {"type": "merit_order", "sources": list(sources)}
