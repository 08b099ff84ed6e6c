# Nanogrid case 3, utility and battery: exact rates.
# Data: D. Widjajanto et al., International Journal of Renewable Energy Research 9(4), 2019.
# Each component has the paper's failure and repair rates, unrounded. Each path has a converter
# of its own, as the paper's method takes it. The load's levels and their order are stand-ins.
# LOLE does not depend on them, and the other indices may. As in the paper, the battery never
# empties.
format: 1
name: Nanogrid case 3, exact rates, stand-in load
components:
  utility:
    type: grid
    capacity: 1980 W
    reliability: {failure_rate: 5.3 /yr, repair_rate: 73 /yr}
  utility_converter:
    type: converter
    reliability: {failure_rate: 0.0271 /yr, repair_rate: 62.5 /yr}
  battery:
    type: generator
    capacity: 500 W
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
