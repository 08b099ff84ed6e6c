# Homes, shops and farms in Berlin: does more PV or more battery pay?
# After S. Vartak and R. Madlener, FCN Working Paper 5/2020, RWTH Aachen University, revised 2022.
# The sizes, the peaks, the prices and the outage are the paper's. What it does not print is marked
# as a stand-in.
format: 1
name: Community resilience, with stand-in data
economics:
  interest: 0.5 %
  project_life: 25 yr
  residual_value: false
  own_use_tax: 0.03 EUR/kWh  # The levy: own use is worth 0.2623 EUR/kWh.
components:
  utility:
    type: grid
    # One outage of a day in a mean year. Stand-in: it comes at any time.
    reliability: {mttf: 8736 h, time_to_repair: {distribution: fixed, value: 24 h}}
    tariff: {buy: 0.2923 EUR/kWh, sell: 0.1111 EUR/kWh}
  solar:
    type: pv
    capacity: 20 kW
    # Stand-in for PVWatts in Berlin. The losses scale it to 17,513 kWh from 20 kWp.
    weather: Potsdam
    tilt: 0 deg
    losses: 11 %
    inverter_efficiency: 96 %
    costs:
      capital:
        modules: 1200 EUR/kW
        inverter: {price: 170 EUR/kW, life: 13 yr}
        balance: 640 EUR/kW
        engineering: 8 %
      upkeep: 1.5 %/yr
  battery:
    type: battery
    energy: 20 kWh
    power: 50 kW  # Stand-in: it never binds, and there are no losses.
    # The paper gives it 12 years, and books its replacement in year 13.
    costs: {capital: 1000 EUR/kWh, life: 13 yr, replacement: 60 %, upkeep: 1.8 %/yr}
  # Stand-ins: BDEW's general profiles by the hour, for Berlin's of 2019 by the quarter hour.
  homes:
    type: load
    demand: {standard: h0, peak: 30 kW}
    interruption_cost: {per_energy: 15.70 EUR/kWh}
  shops:
    type: load
    demand: {standard: g0, peak: 10 kW}
    interruption_cost: {per_energy: 16.35 EUR/kWh}
  farms:
    type: load
    demand: {standard: l0, peak: 10 kW}
    interruption_cost: {per_energy: 2.34 EUR/kWh}
policies:
  - {type: self_consumption}  # Stand-in: no reserve. The paper does not print its size.
variants:
  Vbase: {}
  V1: {shops.demand.peak: 20 kW, farms: null}
  V2: {farms.demand.peak: 20 kW, shops: null}
study:
  vary:
    solar.capacity: 20 kW to 50 kW by 5 kW
    battery.energy: 20 kWh to 50 kWh by 5 kWh
  goal: npv
  show: [resilience]
