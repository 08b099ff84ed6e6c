# Nanogrid case 4, utility, battery and PV: rounded.
# Data: D. Widjajanto et al., International Journal of Renewable Energy Research 9(4), 2019.
# Each unit has the rounded availability that the paper's result follows from, and its source's
# repair time. These are not the 0.92 and 0.98 that the paper lists for this case, which give
# 81.03 h. The load's levels and their order are stand-ins. LOLE does not depend on them, and
# the other indices may. As in the paper, PV gives its power day and night, and the battery
# never empties.
format: 1
name: Nanogrid case 4, rounded, stand-in load
components:
  utility:
    type: grid
    capacity: 1980 W
    reliability: {forced_outage_rate: 0.07, mttr: 120 h}
  battery:
    type: generator
    capacity: 500 W
    reliability: {forced_outage_rate: 0.01, mttr: 152 h}
  pv:
    type: generator
    capacity: 190 W
    reliability: {forced_outage_rate: 0.02, mttr: 480 h}
  lab:
    type: load
    demand: {file: nanogrid-load.csv, step: 10 h}
