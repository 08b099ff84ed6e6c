"""Services that fall due by running hours. Each figure is worked out beside its test."""

import pytest

from firmgrid import simulate
from support.build import (
    generator,
    grid,
    load,
    out,
)
from support.daily_plants import SLOW, day, in_order, run

SERVICE = {"every": "20 h", "duration": "4 h"}


def test_a_single_engine_is_out_for_its_service(engine):
    system = day({"diesel": generator(20, service=SERVICE), "site": load(10)})

    assert run(system, engine)[0].lole_h.value == pytest.approx(4)


def test_a_spare_is_started_before_a_service(engine):
    standby = {"start": "in_turn", "start_delay": "10 min"}
    diesel = generator(20, count=2, service=SERVICE, standby=standby)

    result, accounts = run(day({"diesel": diesel, "site": load(10)}), engine)

    assert result.lole_h.value == 0
    assert accounts["diesel"]["starts"] == pytest.approx(24 / (20 + 1 / 6), abs=0.2)


def test_a_standby_unit_is_serviced_between_outages(engine):
    """It runs 3 h a day, and so would fall due in the midst of an outage."""

    def lole_h(early):
        diesel = generator(20, standby={}, service=SERVICE | {"early": early})
        system = day({"utility": grid(outages=out((1, 3))), "diesel": diesel, "site": load(10)})
        return simulate(system, years=700, engine=engine).lole_h.value

    assert lole_h(0.15) == 0
    assert lole_h(0) > 0.1


@pytest.mark.parametrize("policies", [[], [in_order("gas", "diesel")]])
def test_a_service_waits_for_a_relief_that_comes_later_in_the_merit_order(engine, policies):
    gas = generator(20, service={"every": "20 h", "duration": "4 h"})
    parts = {"gas": gas, "diesel": generator(20, standby=SLOW), "site": load(10)}
    result, accounts = run(day(parts, *policies), engine)
    assert result.lole_h.value == pytest.approx(0, abs=1e-9)
    assert accounts["diesel"]["run_h"] == pytest.approx(24 * 4 / 24.5, abs=0.2)
