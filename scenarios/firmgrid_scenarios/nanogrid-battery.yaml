# Nanogrid case 3 with a battery that empties: the paper's 9.6 kWh.
# Data: D. Widjajanto et al., International Journal of Renewable Energy Research 9(4), 2019.
# All else is as in nanogrid-3-exact, where the battery gives 500 W for ever. The paper gives an
# efficiency of 80 to 90 %. The charging power, the use of the whole 9.6 kWh, and the load's levels
# and their order are stand-ins, and here every index depends on them.
format: 1
name: Nanogrid case 3, real battery, stand-in load
components:
  utility:
    type: grid
    capacity: 1980 W
    reliability: {failure_rate: 5.3 /yr, repair_rate: 73 /yr}
  utility_converter:
    type: converter
    reliability: {failure_rate: 0.0271 /yr, repair_rate: 62.5 /yr}
  battery:
    type: battery
    energy: 9.6 kWh
    power: 500 W
    charge_efficiency: 0.85
    reliability: {failure_rate: 0.039 /yr, repair_rate: 57.63 /yr}
  battery_converter:
    type: converter
    reliability: {failure_rate: 0.0271 /yr, repair_rate: 62.5 /yr}
  lab:
    type: load
    demand: {file: nanogrid-load.csv, step: 10 h}
connections:
  - [utility, utility_converter, lab]
  - [battery, battery_converter, lab]
