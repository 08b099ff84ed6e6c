"""The printed money of three papers, from their printed inputs, through the ledger.

Motta, Ihonen and Kiviluoma (2022), doi:10.1016/j.epsr.2022.107839.
Uski, Rinne and Sarsama (2018), doi:10.3390/en11081978.
Vartak and Madlener, FCN Working Paper 5/2020, revised 2022.

What a paper simulated from data that it does not print is an input here: a small system with
nothing random has exactly those energies and losses.
"""

import functools

import pytest

import firmgrid
from firmgrid import System, compare, simulate, size, solve
from support.build import battery, generator, grid, link, load, out, pv


def cents(euros):
    return pytest.approx(euros, abs=0.00501)


def lasting(price, years, **more):
    return {"capital": price, "life": f"{years} yr", **more}


def paid(design, component, item):
    (flow,) = (f for f in design.cash_flows if (f.component, f.item) == (component, item))
    return flow.amount.value


def ledger(system, variants=None):
    return compare(system, variants, show=[], years=2, engine="simpy")


# Motta et al.


def losing(kwh, euros):
    """A load that loses this energy, at this cost, in an outage of an hour."""
    cost = {"per_power": [["1 h", f"{euros} EUR/kW"]], "reference_power": "1 kW"}
    return load(kwh, interruption_cost=cost)


def cures(aerial=(997.94, 11398.30), battery_price="140 EUR/kWh"):
    components = {"utility": grid(outages=out((0, 1))), "farm": losing(*aerial)}
    cable = {
        "farm": losing(284.22, 2961.05),
        "cable": link(length="10 km", costs=lasting("55000 EUR/km", 40)),
        "connections": [["utility", "cable", "farm"]],
    }
    # The printed loss is what the equipment leaves, so here it must not cover any of it.
    microgrid = {
        "farm": losing(163.66, 2265.59),
        "solar": {"type": "pv", "capacity": "50 kW", "profile": 0},
        "solar.costs": lasting("800 EUR/kW", 30),
        "battery": battery(670, 100, outages=out((0, 1)), costs=lasting(battery_price, 10)),
        "inverter": link(capacity="60 kW", costs=lasting("500 EUR/kW", 10)),
        "connections": [["utility", "farm", "solar"], ["battery", "inverter", "farm"]],
    }
    system = System(components, economics={"interest": 0})
    return ledger(system, {"cable": cable, "microgrid": microgrid})


def worth_of(cure):
    """The annual investment, the fall in cost and in EENS, the offset, and the cost of a kWh."""
    falls = (-cure.differences[k].value for k in ("interruption_cost", "eens_kwh", "total_cost"))
    return [cure.capital_annuity.value, *falls, cure.cost_per_kwh_avoided.value]


def test_the_cable_costs_7_44_for_each_kwh_that_it_saves():
    # The paper prints 713.73 kWh, where its rounded columns differ by 713.72.
    assert worth_of(cures()["cable"]) == cents([13750.00, 8437.25, 713.72, -5312.75, 7.44])


@pytest.mark.parametrize(
    ("price", "figures"),
    [
        ("140 EUR/kWh", [13713.33, 9132.71, 834.28, -4580.62, 5.49]),
        ("98000 EUR", [14133.33, 9132.71, 834.28, -5000.62, 5.99]),
    ],
)
def test_the_microgrid_beats_the_cable_at_either_printed_price_of_its_battery(price, figures):
    base, cable, microgrid = cures(battery_price=price)

    assert worth_of(microgrid) == cents(figures)
    assert microgrid.total_cost.value < cable.total_cost.value
    assert microgrid.eens_kwh.value / base.eens_kwh.value == pytest.approx(1 - 0.836, abs=5e-4)


def test_the_printed_offset_of_the_microgrid_needs_another_baseline():
    base, _, microgrid = cures(aerial=(957.32, 11316.94))

    assert worth_of(microgrid) == cents([13713.33, 9051.35, 793.66, -4661.98, 5.87])
    assert microgrid.eens_kwh.value / base.eens_kwh.value == pytest.approx(1 - 0.829, abs=5e-4)


def test_the_costs_of_lost_load_are_the_printed_ones():
    assert [design.cost_per_kwh_lost.value for design in cures()] == cents([11.42, 10.42, 13.84])


def test_a_battery_that_19_of_1492_faults_outlast_avoids_98_7_percent():
    faults = out(*((5 * n, 2 if n < 19 else 0.5) for n in range(1492)))
    site = load(1, interruption_cost={"per_energy": "1 EUR/kWh"})
    system = System({"utility": grid(outages=faults), "battery": battery(1, 1), "site": site})

    found = simulate(system, years=2, engine="compiled").indices

    assert [found["grid_faults"].value, found["felt_faults"].value] == pytest.approx([1492, 19])
    assert 1 - found["felt_faults"].value / found["grid_faults"].value == pytest.approx(0.987, 5e-4)


@pytest.mark.parametrize(("variant", "valid"), [("aerial", 14.94), ("cable", 11.04)])
def test_a_fault_cannot_start_during_another(variant, valid):
    farm = firmgrid.load("dairy-farm")

    assert solve(farm.variant(variant)).lolf.value == cents(valid)


@pytest.mark.parametrize(("faults", "hours", "kwh"), [(14.89, 2.17, 1014.6), (10.99, 0.88, 303.7)])
def test_the_printed_faults_lose_this_much_of_a_constant_demand(faults, hours, kwh):
    found = solve(System({"utility": grid(8760 / faults - hours, hours), "farm": load(31.4)}))

    assert found.lolf.value == pytest.approx(faults)
    assert found.eens_kwh.value == pytest.approx(kwh, abs=0.05)


def six_hours_out(**cost):
    damage = {"per_power": [["1 h", "4 EUR/kW"], ["4 h", "10 EUR/kW"]], **cost}
    site = load([10, 20], step_h=12, interruption_cost=damage)
    keys = {"utility": grid(outages=out((2, 6))), "site": site}
    return System(keys, period="24 h", economics={"interest": 0})


@pytest.mark.parametrize(
    ("cost", "euros"),
    [
        ({}, [140, 90, 0]),
        ({"cap": "100 EUR"}, [100, 90, 0]),
        ({"reference_power": "20 kW"}, [280, 180, 0]),
        ({"reference_power": "1 kW"}, [14, 9, 0]),
    ],
    ids=["mean unserved power", "cap", "peak demand", "damage per kW"],
)
def test_a_battery_shortens_the_outage_that_is_priced(cost, euros, engine):
    sizes = {f"{kwh} kWh": {"battery": battery(kwh, 20)} for kwh in (25, 60)}

    designs = compare(six_hours_out(**cost), sizes, years=2, engine=engine).designs

    assert [d.interruption_cost.value for d in designs] == pytest.approx(euros)
    assert [d.lolf.value for d in designs] == pytest.approx([1, 1, 0])
    assert [d.lole_h.value for d in designs] == pytest.approx([6, 3.5, 0])
    assert [d.eens_kwh.value for d in designs] == pytest.approx([60, 35, 0])


def test_a_battery_that_saves_50_and_costs_60_has_an_offset_of_minus_10():
    store = battery(25, 20, costs={"capital": "300 EUR", "life": "5 d"})

    _, cured = ledger(six_hours_out(), {"cured": {"battery": store}})

    assert worth_of(cured) == pytest.approx([60, 50, 25, -10, 0.40])


# Uski et al.


def annuity(price, years, interest):
    keys = {"unit": generator(1, costs=lasting(price, years)), "site": load(1)}
    (only,) = compare(System(keys, economics={"interest": interest}), {"only": {}})
    return only.capital_annuity.value


@pytest.mark.parametrize(("years", "factor"), [(10, 0.111327), (30, 0.044650), (40, 0.036556)])
def test_the_annuity_factors_at_2_percent(years, factor):
    assert annuity("1 EUR", years, "2 %") == pytest.approx(factor, abs=5e-7)


@pytest.mark.parametrize(("interest", "euros"), [("10 %", 1210), (0, 1050)])
def test_the_annuity_of_2100_over_two_years(interest, euros):
    assert annuity("2100 EUR", 2, interest) == pytest.approx(euros)


@functools.cache
def remote(site, interest="2 %", vat="24 %", before_vat=False):
    """The cable and the microgrid. Demand and production are constant, so nothing is sold."""
    kwh, per_km, kwp, solar_price = {
        "farm": (275028, 55000, 50, 60000),
        "house": (14119, 35000, 5, 10000),
    }[site]
    prices = {"buy": 0.05, "network_fee": 0.065, "tax_included": 0.02253}
    prices |= {"sell": 0.027, "feed_in_fee": 0.0007}
    utility = grid(tariff={key: f"{price} EUR/kWh" for key, price in prices.items()})
    costs = lasting(f"{per_km} EUR/km", 40, owner="network", before_vat=before_vat)
    cable = {"cable": link(length="10 km", costs=costs)}
    cable["connections"] = [["utility", "cable", "site"]]
    reserve = {"price": "4.7 EUR/MW/h", "power": "100 kW", "time": "7000 h"}
    solar_kwh = {"farm": 192288 - 150000, "house": 4229}[site]
    microgrid = {
        "solar": {"type": "pv", "capacity": f"{kwp} kW", "profile": solar_kwh / kwp / 8760},
        "solar.costs": lasting(f"{solar_price} EUR", 30),
        "battery": battery(200, 100, costs=lasting("144000 EUR", 10, reserve_income=reserve)),
    }
    if site == "farm":
        cable["genset"] = generator(0, costs=lasting("4000 EUR", 10))
        cable["connections"][0].append("genset")
        microgrid["chp"] = {"type": "chp", "capacity": "40 kW", "schedule": 150000 / 40 / 8760}
        microgrid["chp.costs"] = lasting("114285 EUR", 30, fuel="2800 EUR/yr", upkeep="1000 EUR/yr")
    terms = {"interest": interest, "vat_included": vat}
    system = System({"utility": utility, "site": load(kwh / 8760)}, economics=terms)
    return ledger(system, {"cable": cable, "microgrid": microgrid}).designs[1:]


ITEMS = {
    "farm": {
        ("cable", "capital"): 20105.66,
        ("genset", "capital"): 445.31,
        ("battery", "capital"): 16031.02,
        ("solar", "capital"): 2679.00,
        ("chp", "capital"): 5102.82,
        ("battery", "reserve_income"): 3290.00,
    },
    "house": {
        ("cable", "capital"): 12794.51,
        ("battery", "capital"): 16031.02,
        ("solar", "capital"): 446.50,
        ("battery", "reserve_income"): 3290.00,
    },
}
WITH_CABLE = {"farm": [31628.22, 52179.19, 32073.53], "house": [1623.69, 14418.20, 1623.69]}
"""The bill, the total cost and the customer's cost."""


def assert_printed_costs(site, cable, microgrid):
    flows = (*cable.cash_flows, *microgrid.cash_flows)
    found = {(flow.component, flow.item): flow.amount.value for flow in flows}
    totals = [cable.running_cost.value, cable.total_cost.value, cable.customer_cost.value]
    assert {key: found[key] for key in ITEMS[site]} == cents(ITEMS[site])
    assert totals == cents(WITH_CABLE[site])


@pytest.mark.parametrize("site", ITEMS)
def test_the_annual_costs_follow_from_the_printed_prices(site):
    assert_printed_costs(site, *remote(site))


@pytest.mark.parametrize(("site", "euros"), [("farm", 33837.93), ("house", 14324.87)])
def test_a_microgrid_that_sells_nothing_is_cheaper_than_the_cable_but_not_for_its_owner(
    site, euros
):
    cable, microgrid = remote(site)

    assert paid(microgrid, "utility", "sell") == 0
    assert [microgrid.total_cost.value, microgrid.customer_cost.value] == cents([euros, euros])
    assert cable.customer_cost.value < euros < cable.total_cost.value


@pytest.mark.parametrize(("site", "euros"), [("farm", 24931.02), ("house", 15865.19)])
def test_the_cable_with_vat_added(site, euros):
    cable, _ = remote(site, before_vat=True)

    assert paid(cable, "cable", "capital") == cents(euros)


@pytest.mark.parametrize(
    ("site", "with_cable", "with_microgrid", "fuel_and_upkeep"),
    [("farm", 15056.68, 8254.05, 3800), ("house", 2325.91, 3931.34, 0)],
)
def test_the_states_income_with_no_interest(site, with_cable, with_microgrid, fuel_and_upkeep):
    cable, microgrid = remote(site, interest=0)

    # Equation 5 has VAT on the reserve's 3,290 EUR, and none on fuel and upkeep.
    other_rule = (fuel_and_upkeep - 3290) * 0.24 / 1.24
    assert cable.state_income.value == cents(with_cable)
    assert microgrid.state_income.value == cents(with_microgrid + other_rule)


@pytest.mark.parametrize(
    ("site", "euros"), [("farm", [-8425.22, 3513.97]), ("house", [-12194.88, 420.03])]
)
def test_the_network_companys_income_if_it_keeps_the_vat_in_its_fees(site, euros):
    assert [design.network_income.value for design in remote(site, vat=0)] == cents(euros)


# Vartak and Madlener

PRINTED = {
    # kWp and kWh: the loss in EUR, and the kWh bought, sold and self-consumed.
    (20, 20): (6338, 177414, 0, 17662),
    (20, 30): (6340, 177414, 0, 17662),
    (20, 40): (6340, 177414, 0, 17662),
    (20, 50): (6340, 177414, 0, 17662),
    (30, 20): (6019, 168583, 0, 26493),
    (30, 30): (6039, 168583, 0, 26493),
    (30, 40): (6038, 168583, 0, 26493),
    (30, 50): (6038, 168583, 0, 26493),
    (40, 20): (5638, 159777, 0, 35299),
    (40, 30): (5655, 159777, 0, 35299),
    (40, 40): (5649, 159777, 0, 35299),
    (40, 50): (5645, 159777, 0, 35299),
    (50, 20): (5279, 151792, 712, 43284),
    (50, 30): (5286, 151476, 389, 43601),
    (50, 40): (5257, 151298, 208, 43779),
    (50, 50): (5240, 151202, 98, 43874),
}
TERMS = {"interest": "0.5 %", "project_life": "25 yr", "residual_value": False}


def row(kwp, kwh):
    """A year in thirds: one on PV, one on the grid, and one with no supply."""
    loss, bought, sold, own = PRINTED[kwp, kwh]
    third, dark = 2920, out((5840, 2920))
    inverter = {"price": "170 EUR/kW", "life": "13 yr"}
    parts = {"modules": "1200 EUR/kW", "inverter": inverter, "rest": "640 EUR/kW", "works": "8 %"}
    profile = {"values": [(own + sold) / third / kwp, 0, 0], "step": f"{third} h"}
    cells = lasting("1000 EUR/kWh", 13, replacement="60 %", upkeep="1.8 %/yr")
    demand = [own / third, bought / third, loss / 15.7 / third]
    return {
        "utility": grid(outages=dark, tariff={"buy": "0.2923 EUR/kWh", "sell": "0.1111 EUR/kWh"}),
        "solar": {"type": "pv", "capacity": f"{kwp} kW", "profile": profile}
        | {"costs": {"capital": parts, "upkeep": "1.5 %/yr"}},
        "battery": battery(kwh, 50, outages=dark, costs=cells),
        "site": load(demand, step_h=third, interruption_cost={"per_energy": "15.7 EUR/kWh"}),
    }


def community():
    return System(row(20, 20), economics=TERMS | {"own_use_tax": "0.03 EUR/kWh"})


def additions(*sizes, changes=None):
    changes = changes or {}
    variants = {f"{kwp}, {kwh}": row(kwp, kwh) | changes for kwp, kwh in sizes}
    return ledger(community().variant(changes), variants).designs[1:]


@pytest.mark.parametrize("sizes", PRINTED, ids=str)
def test_each_printed_row_serves_the_same_demand(sizes):
    loss, bought, sold, _ = PRINTED[sizes]

    found = simulate(System(row(*sizes)), years=2, engine="simpy", energy=True)

    assert found.indices["interruption_cost"].value == pytest.approx(loss)
    assert [e.value for e in found.energy["utility"].values()] == pytest.approx([bought, sold])
    assert found.energy["site"]["served_kwh"].value == pytest.approx(195076, abs=1.001)


def test_the_present_values_of_upkeep_and_of_year_13():
    free = System({"unit": generator(1), "site": load(1)}, economics=TERMS)
    costs = {"yearly": {"upkeep": "1 EUR/yr"}, "twice": lasting("1 EUR", 13)}

    found = compare(free, {name: {"unit.costs": each} for name, each in costs.items()})

    assert found["yearly"].npv.value == pytest.approx(-23.4456, abs=5e-5)
    assert found["twice"].npv.value == pytest.approx(-1 - 0.937219, abs=5e-7)


def test_an_added_kwh_of_battery_costs_1984_35():
    vary = {"battery.energy": ["20 kWh", "21 kWh"]}

    found = size(community(), vary, goal="npv", years=2, engine="simpy")

    assert [design.npv.value for design in found.designs] == cents([0, -1984.35])


def test_more_battery_beside_20_kwp_loses_what_the_paper_prints():
    found = [design.npv.value for design in additions((20, 30), (20, 40), (20, 50))]

    assert found == pytest.approx([-19890, -39734, -59577], abs=0.5)
    assert found == pytest.approx([-19884, -39728, -59572], abs=6.5)


def test_more_pv_gains_a_third_of_what_the_paper_prints():
    designs = additions((30, 20), (40, 20), (50, 20))

    assert [d.npv.value for d in designs] == pytest.approx([30852, 63005, 91447], abs=0.5)
    assert [d.irr.value for d in designs] == pytest.approx([0.09] * 3, abs=0.005)


def test_counting_own_use_twice_gives_the_printed_gains():
    # A kWh of own use then saves its purchase price, and earns 0.2623 EUR as well.
    twice = {"utility.tariff.buy": "0.5546 EUR/kWh", "economics": TERMS}

    designs = additions((30, 20), (40, 20), (50, 20), changes=twice)

    found = [design.npv.value for design in designs]
    assert found == pytest.approx([91373, 183874, 267038], abs=0.5)
    assert found == pytest.approx([92455, 186029, 270268], rel=0.012)
    assert [d.irr.value for d in designs] == pytest.approx([0.22] * 3, abs=0.005)


def test_the_best_printed_design_stays_the_best():
    designs = additions(*[*PRINTED][1:])

    assert max(designs, key=lambda design: design.npv.value).name == "50, 20"


def test_the_chain_worked_by_hand_loses_66_in_a_day_or_96_in_whole_steps():
    site = load(2, interruption_cost={"per_energy": "7 EUR/kWh"})
    system = System({"sun": pv([3, 3, 1, 0]), "store": battery(2, 2), "site": site}, period="24 h")

    found = solve(system, method="stationary", levels=3)

    assert found.indices["interruption_cost"].value == pytest.approx(66)
    # Equation 27 prices all demand in a step that ends short. No index does, so R is priced here.
    assert 24 * (1 - found.chain.resilience) * 2 * 7 == pytest.approx(96)


# The shipped examples, in what does not hang on their stand-ins


def test_the_dairy_farm_has_the_printed_annual_investments():
    found = compare(firmgrid.load("dairy-farm"), years=2, engine="compiled")

    assert [design.capital_annuity.value for design in found] == cents([0, 13750.00, 13713.33])


@pytest.mark.parametrize(("site", "produced"), [("farm", 192288), ("house", 4229)])
def test_the_sites_with_a_cable_have_the_printed_costs_and_production(site, produced):
    system = firmgrid.load(f"{site}-or-cable")
    microgrid = system.variant("microgrid")

    energy = simulate(microgrid, years=2, engine="compiled", energy=True).energy

    assert_printed_costs(site, *compare(system, show=[], years=2, engine="compiled"))
    total = sum(own["produced_kwh"].value for own in energy.values() if "produced_kwh" in own)
    assert total == pytest.approx(produced, rel=1e-4)


def test_the_community_has_the_printed_pv_output_and_costs():
    system = firmgrid.load("community-resilience")
    more = {"battery": {"battery.energy": "21 kWh"}, "solar": {"solar.capacity": "21 kW"}}

    found = compare(system, more, show=[], years=2, engine="compiled")
    energy = simulate(
        system.variant({"utility.reliability": None}), years=2, engine="compiled", energy=True
    ).energy

    assert found["battery"].npv.value == cents(-1984.35)
    assert found["solar"].differences["investment"].value == cents(2170.80)
    assert energy["solar"]["produced_kwh"].value == pytest.approx(17513, abs=0.5)
