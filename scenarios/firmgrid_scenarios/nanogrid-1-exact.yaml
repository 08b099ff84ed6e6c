# Nanogrid case 1, the utility alone: exact rates.
# Data: D. Widjajanto et al., International Journal of Renewable Energy Research 9(4), 2019.
# Each component has the paper's failure and repair rates, unrounded. The load's levels and
# their order are stand-ins. LOLE does not depend on them, and the other indices may.
format: 1
name: Nanogrid case 1, exact rates, stand-in load
components:
  utility:
    type: grid
    capacity: 1980 W
    reliability: {failure_rate: 5.3 /yr, repair_rate: 73 /yr}
  lab:
    type: load
    demand: {file: nanogrid-load.csv, step: 10 h}
connections:
  - [utility, lab]
