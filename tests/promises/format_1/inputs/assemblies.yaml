format: 1
horizon: 2 yr
components:
  mains: {type: grid, reliability: {mttf: 1000 h, mttr: 8 h}}
  fitters: {type: repair_crew, repairs: [mains]}
  ups:
    type: ups
    capacity: 10 kW
    energy: 5 kWh
    charge_power: 1 kW
    rectifier_efficiency: 0.97
    inverter_efficiency: 0.96
    rectifier_reliability: &rare {mttf: 10 yr, mttr: 1 d}
    battery_reliability: *rare
    inverter_reliability: *rare
  gas:
    type: hydrogen
    electrolyser_power: 2 kW
    electrolyser_efficiency: 0.7
    energy: 50 kWh
    fuel_cell_power: 3 kW
    fuel_cell_efficiency: 0.5
    electrolyser_reliability: *rare
    tank_reliability: *rare
    fuel_cell_reliability: *rare
  battery: {type: battery, energy: 5 kWh, power: 2 kW, fade: 2 %/yr}
  roof:
    type: pv
    capacity: 7 kW
    profile: {values: [0, 0, 0.3, 0.9, 0.8, 0.2, 0, 0], step: 3 h}
    reliability: {failure_rate: 0.1 /yr, mttr: 7 d, replace_at: 12 yr}
    converter:
      air_c: 25
      dc_voltage: 800 V
      phase_voltage: 230 V
      line_frequency: 50 Hz
      switching_frequency: 2.5 kHz
      power_factor: 0.95
      variation: 5 %
      sink_to_air: 0.6 K/W
      igbt: &device
        threshold_voltage: 0.9 V
        resistance: 40 mohm
        switching_energy: 5 mJ
        reference_current: 25 A
        reference_voltage: 600 V
        junction_to_case: [[0.14 K/W, 0.5 ms], [0.18 K/W, 74 ms]]
        case_to_sink: 0.5 K/W
        life: {model: bayerer, wire_current: 10 A, voltage_class: 1200 V, wire_diameter: 300 um}
      diode: {<<: *device, life: lesit}
      capacitor:
        in_series: 2
        in_parallel: 1
        resistance: 0.1 ohm
        hot_spot_to_air: 6 K/W
        rated_voltage: 450 V
        rated_hot_spot: 105 °C
        rated_life: 5000 h
        life: ten_kelvin
  servers: {type: load, demand: 6 kW}
connections:
  - [mains, ups, servers]
  - [gas, mains, battery, roof]
