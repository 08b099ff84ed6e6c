# The Roy Billinton Test System: 11 units on one bus.
# Data: R. Billinton et al., "A Reliability Test System for Educational Purposes - Basic Data",
# IEEE Transactions on Power Systems, 4(3), 1238-1244, 1989, as given in the test data of
# CompositeSystems.jl. Repair is stated by its rates, which give the forced outage rates exactly.
format: 1
name: RBTS
period: 8736 h
components:
  u5:
    type: generator
    count: 2
    capacity: 5 MW
    reliability: {failure_rate: 2 /yr, repair_rate: 198 /yr}
  u10:
    type: generator
    count: 1
    capacity: 10 MW
    reliability: {failure_rate: 4 /yr, repair_rate: 196 /yr}
  u20_a:
    type: generator
    count: 4
    capacity: 20 MW
    reliability: {failure_rate: 2.4 /yr, repair_rate: 157.6 /yr}
  u20_b:
    type: generator
    count: 1
    capacity: 20 MW
    reliability: {failure_rate: 5 /yr, repair_rate: 195 /yr}
  u40_a:
    type: generator
    count: 1
    capacity: 40 MW
    reliability: {failure_rate: 3 /yr, repair_rate: 147 /yr}
  u40_b:
    type: generator
    count: 2
    capacity: 40 MW
    reliability: {failure_rate: 6 /yr, repair_rate: 194 /yr}
  system_load:
    type: load
    demand: {file: rts79-load.csv, step: 1 h, scale: 185, unit: MW}
