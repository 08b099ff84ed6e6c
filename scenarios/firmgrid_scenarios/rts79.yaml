# The IEEE Reliability Test System of 1979: 32 units on one bus.
# Data: IEEE RTS Task Force, "IEEE Reliability Test System", IEEE Transactions on Power
# Apparatus and Systems, PAS-98(6), 2047-2054, 1979.
format: 1
name: IEEE RTS-79
period: 8736 h
components:
  u12: {type: generator, count: 5, capacity: 12 MW, reliability: {mttf: 2940 h, mttr: 60 h}}
  u20: {type: generator, count: 4, capacity: 20 MW, reliability: {mttf: 450 h, mttr: 50 h}}
  u50: {type: generator, count: 6, capacity: 50 MW, reliability: {mttf: 1980 h, mttr: 20 h}}
  u76: {type: generator, count: 4, capacity: 76 MW, reliability: {mttf: 1960 h, mttr: 40 h}}
  u100: {type: generator, count: 3, capacity: 100 MW, reliability: {mttf: 1200 h, mttr: 50 h}}
  u155: {type: generator, count: 4, capacity: 155 MW, reliability: {mttf: 960 h, mttr: 40 h}}
  u197: {type: generator, count: 3, capacity: 197 MW, reliability: {mttf: 950 h, mttr: 50 h}}
  u350: {type: generator, count: 1, capacity: 350 MW, reliability: {mttf: 1150 h, mttr: 100 h}}
  u400: {type: generator, count: 2, capacity: 400 MW, reliability: {mttf: 1100 h, mttr: 150 h}}
  system_load:
    type: load
    demand: {file: rts79-load.csv, step: 1 h, scale: 2850, unit: MW}
