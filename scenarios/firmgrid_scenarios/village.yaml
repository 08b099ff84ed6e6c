# An off-grid village, with PV, a battery and a diesel that charges it in cycles.
# Every figure is a stand-in, and so is the year of sun and demand: none is measured.
# The calculation declines this model. Simulate it, with --energy for the diesel's hours.
format: 1
name: Village, stand-in data
components:
  solar:
    type: pv
    capacity: 50 kW
    profile: {file: stand-in-year.csv, column: sun, step: 1 h}
    reliability: {mttf: 5 yr, mttr: 7 d}
  battery:
    type: battery
    energy: 180 kWh
    power: 40 kW
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    min_soc: 0.1
    self_discharge: 2 %/month
    reliability: {mttf: 10 yr, mttr: 14 d}
  inverter:
    type: converter
    capacity: 15 kW
    count: 2
    efficiency: 0.95
    reliability: {mttf: 7 yr, mttr: 14 d}
  diesel:
    type: generator
    capacity: 25 kW
    standby: {start_failure: 0.01, start_delay: 2 min, tank: drums, failure_clock: running}
    reliability:
      mttf: 1000 h
      time_to_repair: {distribution: lognormal, mean: 3 d, std: 4 d}
  health_post:
    type: load
    demand: 1 kW
  homes:
    type: load
    demand: {file: stand-in-year.csv, column: village (kW), step: 1 h}
    priority: 2
connections:
  - [solar, battery, inverter, homes]
  - [diesel, homes, health_post]
tanks:
  drums: {fuel: 2000 kWh, refill_every: 14 d}
policies:
  - {type: cycle_charging, engine: diesel, start_soc: 0.2, stop_soc: 0.5}
