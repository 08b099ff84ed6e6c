"""Series from files, and their place in the period."""

from datetime import datetime, timedelta

import pandas as pd
import pytest

import firmgrid
from firmgrid import System, solve
from support.build import generator, load, refusal

CLEAN = "time,Demand (kW)\n2024-02-12 00:00,1.5\n2024-02-12 00:30,20\n2024-02-12 01:00,3.25\n"


def stamped(start, step, values):
    rows = (f"{start + n * step},{value}\n" for n, value in enumerate(values))
    return "time,value\n" + "".join(rows)


def unserved(path, period=None, others=None, **series):
    site = {"type": "load", "demand": {"file": path, **series}}
    return solve(System({"site": site, **(others or {"g": generator(0)})}, period=period))


def test_an_energy_unit_means_energy_per_step(write):
    path = write("meter.csv", CLEAN.replace("kW", "Wh"))

    assert unserved(path, "90 min", scale=2).eens_kwh.value == pytest.approx(2 * 24.75e-3)


def test_a_file_repeats_only_when_asked_and_inline_values_restart_each_period(write):
    inline = System({"g": generator(0), "site": load([1, 2, 4])}, period="4 h")

    assert unserved(write("meter.csv", CLEAN), "3 h", repeat=True).eens_kwh.value == 24.75
    assert solve(inline).eens_kwh.value == 8


def test_a_path_starts_from_the_scenarios_folder(write, tmp_path, monkeypatch):
    write("meter.csv", CLEAN)
    text = "format: 1\nperiod: 1.5 h\ncomponents: {site: {type: load, demand: {file: meter.csv}}}"
    monkeypatch.chdir(tmp_path.parent)

    system = firmgrid.load(write("site.yaml", text).relative_to(tmp_path.parent))

    assert solve(system).eens_kwh.value == pytest.approx(24.75 / 2)


@pytest.mark.parametrize(("year", "hours"), [(2016, 8760), (2016, 8784), (2023, 8736)])
def test_a_year_of_hours_from_1_january_sets_the_period(write, year, hours):
    path = write("year.csv", stamped(datetime(year, 1, 1), timedelta(hours=1), [1] * hours))

    result = unserved(path, unit="kW")

    assert (result.period_h, result.eens_kwh.value) == (hours, pytest.approx(hours))


def test_series_meet_by_date(write):
    day = timedelta(days=1)
    july = write("july.csv", stamped(datetime(2021, 7, 1), day, [5] * 31 + [0] * 334))
    sun = write("sun.csv", stamped(datetime(2023, 1, 1), day, [0] * 181 + [1] * 31 + [0] * 153))

    result = unserved(july, others={"pv": generator(4, profile={"file": sun})}, unit="kW")

    assert result.eens_kwh.value == pytest.approx(31 * 24)
    assert "site.demand is placed by date: it begins on 01 July at 00:00." in result.assumptions


def test_a_repeated_series_keeps_its_dates_across_new_year(write):
    week = write(
        "week.csv", stamped(datetime(2021, 12, 28), timedelta(days=1), [0, 0, 0, 0, 5, 0, 0])
    )
    grid = {"type": "grid", "outages": [{"start": "0 h", "duration": "24 h"}]}

    result = unserved(week, others={"grid": grid}, unit="kW", repeat=True)

    assert result.eens_kwh.value == pytest.approx(120)


def test_files_in_utc_and_in_local_time_meet_by_instant(write):
    def file(name, start, first_hour):
        day = [int(first_hour <= hour < first_hour + 6) for hour in range(24)]
        return write(name, stamped(datetime.fromisoformat(start), timedelta(hours=1), day * 365))

    def result(sun):
        meter = file("meter.csv", "2023-01-01 00:00-08:00", 9)
        return unserved(meter, others={"pv": generator(1, profile={"file": sun})}, unit="kW")

    assert result(file("utc.csv", "2023-01-01 00:00Z", 17)).lole_h.value == 0
    assert "taken as UTC-08:00" in result(file("plain.csv", "2023-01-01", 9)).assumptions[0]
    assert "different time zones" in refusal(result, file("far.csv", "2023-01-01 00:00+01:00", 18))


def test_weekly_values_fill_the_year_that_a_file_sets(write):
    path = write("year.csv", stamped(datetime(2023, 1, 1), timedelta(days=1), [1] * 365))
    weekly = generator(1, profile={"values": [0.5] * 52, "step": "1 wk"})

    assert unserved(path, others={"g": weekly}, unit="kW").eens_kwh.value == pytest.approx(4380)


def test_a_daily_pattern_with_a_row_too_many_is_pointed_out(write):
    path = write("day.csv", "0\n" + "1\n" * 24)

    assert "every 25 h" in unserved(path, unit="kW", step="1 h", repeat=True).assumptions[0]


def test_powers_are_not_taken_as_a_profile_unless_they_are_scaled(write):
    sun = generator(1, profile={"file": write("sun.csv", "PV (MW)\n0.08\n"), "step": "1 yr"})

    assert '"scale"' in refusal(System, {"sun": sun, "site": load(1)})


def daily(write, name, first, values, leap_days=True):
    days = pd.date_range(first, periods=2 * len(values))
    days = days[leap_days | (days.strftime("%m%d") != "0229")][: len(values)]
    return write(name, pd.DataFrame({"value": values}, days).to_csv())


def by_date(first, end, value_at):
    days = pd.date_range(first, end, inclusive="left")
    return pd.Series([float(value_at(day)) for day in days], days)


def site(demand, sun=None, **keys):
    supply = generator(10, profile=sun) if sun is not None else generator(10)
    return System(
        {"sun": supply, "site": {"type": "load", "demand": {"values": demand, "unit": "kW"}}},
        **keys,
    )


def lost_kwh(result):
    return {year: round(found.eens_kwh.value, 6) for year, found in result.by_weather_year.items()}


def test_load_and_sun_of_one_year_stay_together():
    """Each year has its demand and its sun on a day of its own. Any other pairing loses all."""

    def on_its_day(day):
        return (day.month, day.day) == (3, day.year - 2014)

    demand = by_date("2015", "2018", lambda day: on_its_day(day) * (day.year - 2004))
    result = solve(site(demand, by_date("2015", "2018", on_its_day)))

    assert lost_kwh(result) == {"2015": 24, "2016": 48, "2017": 72}
    assert (result.period_h, result.eens_kwh.value) == (8760, pytest.approx(48))
    assert "29 February is left out of site.demand" in " ".join(result.assumptions)


@pytest.mark.parametrize(
    "first", ["2023-01-01", "2023-07-01", "2023-02-01", "2024-01-01", "2024-02-29"]
)
@pytest.mark.parametrize("years", [1, 2])
def test_every_date_meets_its_own_date_across_leap_years(first, years):
    def of_date(day):
        return (day.month * 31 + day.day) / 500

    end = pd.Timestamp(first) + pd.DateOffset(years=years, days=int("02-29" in first))
    demand = by_date(
        first, end, lambda day: 99 if day.day == 29 == 27 + day.month else 10 * of_date(day) + 1
    )

    assert solve(site(demand, by_date("2021", "2022", of_date))).eens_kwh.value == pytest.approx(
        8760
    )


def test_a_file_that_leaves_out_the_leap_day_has_no_gap(write):
    sun = {"file": daily(write, "sun.csv", "2015", ([0] * 59 + [1] + [0] * 305) * 3, False)}
    demand = by_date("2015", "2018", lambda day: 11 * ((day.month, day.day) == (3, 1)))

    assert lost_kwh(solve(site(demand, sun))) == {"2015": 24, "2016": 24, "2017": 24}


def test_years_that_not_all_series_have_are_dropped_only_when_asked():
    demand, sun = (
        by_date("2020-07", "2023-07", lambda day: day.year - 2010),
        by_date("2021", "2024", bool),
    )

    assert '"weather_years" in the scenario, from: 2021, 2022, 2021/22, 2022/23' in refusal(
        site, demand, sun
    )
    assert "cover 2020" in refusal(site, demand, sun, weather_years=[2020, 2021])
    assert "no series is longer" in refusal(site, demand[:365], weather_years=2020)
    system = site(demand, sun, weather_years=[2021, 2022])
    assert lost_kwh(solve(system)) == {"2021": 8760, "2022": 2 * 8760}
    assert solve(system.variant({"weather_years": "2021/22"})).eens_kwh.value == pytest.approx(
        24 * (184 + 2 * 181)
    )
    assert [*solve(site(demand)).by_weather_year] == ["2020/21", "2021/22", "2022/23"]


def test_thirteen_months_are_cut_only_when_asked():
    demand = by_date("2021-03", "2022-04", lambda day: 11)

    assert "no whole number" in refusal(site, demand)
    assert solve(site(demand, weather_years="2021/22")).eens_kwh.value == pytest.approx(8760)


def test_years_with_no_dates_are_numbered_or_run_beside_those_that_have_them():
    undated = {"values": [1] * 365 + [0.5] * 365, "step": "1 d"}
    numbered = System({"sun": generator(10, profile=undated), "site": load(6)})

    assert lost_kwh(solve(numbered)) == {"1": 0, "2": 8760}
    assert lost_kwh(solve(site(by_date("2021", "2023", lambda _: 6), undated))) == {
        "2021": 0,
        "2022": 8760,
    }
    assert "no dates" in refusal(site, by_date("2021", "2024", bool), undated)


def test_the_sites_time_zone_moves_series_that_name_theirs():
    hours = pd.date_range("2023", periods=8760, freq="h")
    demand = pd.Series((hours.hour == 12) * 1.0, hours)
    sun = pd.Series((hours.hour == 19) * 1.0, hours.tz_localize("UTC"))

    assert solve(site(demand, sun, timezone="America/Denver")).lole_h.value == 0
    assert "Local time is taken as UTC" in solve(site(demand, sun)).assumptions[0]


def test_a_series_from_far_away_is_taken_only_as_borrowed():
    hours = pd.date_range("2023", periods=8760, freq="h")
    demand = pd.Series((hours.hour == 12) * 1.0, hours.tz_localize("Asia/Tokyo"))
    sun = pd.Series((hours.hour == 12) * 1.0, hours.tz_localize("-07:00"))

    assert '"timezone: local"' in refusal(site, demand, sun, timezone="America/Denver")
    borrowed = {"type": "load", "demand": {"values": demand, "unit": "kW", "timezone": "local"}}
    assert solve(System({"sun": generator(1, profile=sun), "site": borrowed})).lole_h.value == 0


@pytest.mark.parametrize(
    ("first", "zone"), [("2020-03", "UTC-8"), ("2023-03", "UTC-8"), ("2024-03", "UTC+9")]
)
def test_a_year_that_its_zone_moves_into_a_leap_day_is_whole(first, zone):
    hours = pd.date_range(first, f"{int(first[:4]) + 1}-03", freq="h", tz="UTC", inclusive="left")
    demand = pd.Series(11.0 * (hours.month == 7), hours)

    assert solve(site(demand, timezone=zone)).eens_kwh.value == pytest.approx(31 * 24)


def test_a_short_period_takes_its_dates_from_a_whole_year():
    sun = by_date("2019", "2020", lambda day: (day.month, day.day) == (6, 11))
    result = solve(
        site(by_date("2024-06-10", "2024-06-13", lambda day: day.day - 9), sun, period="3 d")
    )

    assert result.eens_kwh.value == pytest.approx(24 * (1 + 3))
    assert "the 72 from 10 June at 00:00 are used" in result.assumptions[0]


def test_a_typical_year_fills_a_period_of_several():
    homes = {"type": "load", "demand": {"standard": "h25", "yearly_energy": "1000 kWh"}}

    assert solve(System({"homes": homes}, period="3 yr")).eens_kwh.value == pytest.approx(3000)


def test_a_year_is_cut_to_52_weeks_only_when_asked():
    weeks = by_date("2021", "2021-12-31", lambda _: 11)
    sun = by_date("2021", "2022", bool)

    assert '"period: 8736 h"' in refusal(site, weeks, sun)
    assert solve(site(weeks, sun, period="8736 h")).eens_kwh.value == pytest.approx(8736)


def test_values_with_units_are_told_where_the_unit_goes():
    site = {"type": "load", "demand": {"values": ["2 kW", "9 kW"], "step": "6 h"}}

    assert '"unit: kW"' in refusal(System, {"site": site})
