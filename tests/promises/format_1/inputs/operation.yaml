format: 1
period: 24 h
timezone: Europe/Berlin
components:
  utility:
    type: grid
    capacity: 30 kW
    export_capacity: 5 kW
    outages: [{start: 17 h, duration: 6 h}]
    reliability:
      failure_rate: 100 /yr
      time_to_repair: {distribution: uniform, longest: 12 h}
    tariff:
      buy: {values: [80, 200], unit: EUR/MWh, step: 12 h}
      network_fee: 0.06 EUR/kWh
      tax_included: 0.02 EUR/kWh
      sell: 0.03 EUR/kWh
      feed_in_fee: 0.001 EUR/kWh
      fixed_fee: 100 EUR/yr
  roof:
    type: pv
    capacity: 10 kW
    weather: &station
      file: station.csv
      latitude: 51
      longitude: 11.6
      timezone: UTC+1
      wind_height: 10 m
      columns: {ghi: light, air_temperature: warmth}
    tilt: 30 deg
    azimuth: 170 deg
    losses: 12 %
    temperature_coefficient: -0.4 %/K
    albedo: 0.25
    mounting: rack
    inverter_efficiency: 96 %
    dc_ac_ratio: 1.1
    costs:
      capital:
        modules: 1000 EUR/kW
        inverter: {price: 170 EUR/kW, life: 10 yr, replacement: 80 %, of: capacity}
        design: 5 %
      before_vat: true
  turbine:
    type: wind
    weather: *station
    hub_height: 20 m
    shear_exponent: 0.14
    power_curve: [[3 m/s, 0 kW], [11 m/s, 3 kW], [25 m/s, 3 kW]]
  mast:
    type: wind
    capacity: 1 kW
    speed: {values: [4, 8], unit: m/s, step: 12 h}
    speed_height: 10 m
    hub_height: 15 m
    roughness_length: 0.1 m
    power_curve: [[3 m/s, 0], [11 m/s, 1], [25 m/s, 1]]
  mill: {type: run_of_river, capacity: 1 kW, flow: {values: [0.1, 0.9], step: 12 h}, min_flow: 0.2}
  measured: {type: generator, output: {values: [0, 500], unit: W, step: 6 h}}
  boiler: {type: chp, capacity: 2 kW, schedule: 0.5, profile: 0.9}
  diesel:
    type: generator
    count: 2
    capacity: 3 kW
    standby: {start_failure: 5 %, start_delay: 1 min, tank: main, failure_clock: running}
    reliability: {mttf: 500 h, repair_rate: 0.1 /h}
    costs: {fuel: 0.3 EUR/kWh, existing: true, owner: network}
  engine: {type: generator, capacity: 2 kW, standby: {fuel: 6 kWh}}
  battery:
    type: battery
    energy: 10 kWh
    power: 5 kW
    charge_power: 3 kW
    charge_efficiency: 0.95
    discharge_efficiency: 0.9
    min_soc: 0.1
    initial_soc: 0.8
    self_discharge: 2 %/month
    costs: {reserve_income: {price: 4 EUR/MW/h, power: 2 kW, time: 7000 h}}
  flywheel: {type: battery, energy: 1 kWh, power: 2 kW}
  farm:
    type: load
    demand:
      file: meter.csv
      column: Stand
      time_column: Zeit
      where: {Zähler: A}
      unless: {Status: test}
      encoding: utf-8
      decimal: comma
      date_order: day_first
      stamps: start
      cumulative: true
      gaps: interpolate
      scale: 2
    interruption_cost:
      per_power: [[1 h, 4 EUR/kW], [4 h, 10 EUR/kW]]
      cap: 500 EUR
      reference_power: 10 kW
      factor: 1.5
      event: grid_outage
  house: {type: load, demand: {file: book.xlsx, sheet: Data, step: 3 h, repeat: true, peak: 12 kW}}
tanks:
  main: {fuel: 30 kWh, refill_every: 12 h, costs: {capital: 1 EUR/kWh, life: 20 yr}}
policies:
  - {type: self_consumption, stores: [battery], reserve: 0.6}
  - {type: backup, stores: [flywheel]}
  - {type: store_order, stores: [flywheel, battery]}
  - {type: cycle_charging, generator: engine, start_soc: 0.2, stop_soc: 0.5}
economics:
  interest: 2 %
  project_life: 20 yr
  residual_value: false
  vat_included: 24 %
  own_use_tax: 0.01 EUR/kWh
