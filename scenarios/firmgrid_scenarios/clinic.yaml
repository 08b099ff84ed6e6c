# A clinic on a weak grid, with PV, a battery and a standby CHP.
# Every figure is a stand-in, and so is the year of sun and demand: none is measured.
# The CHP starts with no delay here. With a "start_delay", only simulation takes the model.
format: 1
name: Clinic, stand-in data
components:
  utility:
    type: grid
    reliability: {failure_rate: 24 /yr, mttr: 6 h}
  transformer:
    type: transformer
    capacity: 100 kW
    efficiency: 0.99
    reliability: {mttf: 20 yr, mttr: 72 h}
  solar:
    type: pv
    capacity: 40 kW
    profile: {file: stand-in-year.csv, column: sun, step: 1 h}
    reliability: {mttf: 5 yr, mttr: 96 h}
  inverter:
    type: converter
    capacity: 50 kW
    efficiency: 0.96
    reliability: {mttf: 7 yr, mttr: 168 h}
  battery:
    type: battery
    energy: 100 kWh
    power: 50 kW
    charge_power: 25 kW
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    min_soc: 0.1
    reliability: {mttf: 10 yr, mttr: 168 h}
  chp:
    type: chp
    capacity: 30 kW
    standby: {start_failure: 0.04, failure_clock: running}
    reliability: {mttf: 800 h, mttr: 48 h}
  clinic:
    type: load
    demand: {file: stand-in-year.csv, column: clinic (kW), step: 1 h}
connections:
  - [utility, transformer, clinic]
  - [chp, clinic]
  - [solar, battery, inverter, clinic]
