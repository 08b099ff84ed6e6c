# Bus 2 of the Roy Billinton Test System: four overhead feeders, with fuses, disconnectors and ties.
# From R. N. Allan et al., IEEE Transactions on Power Systems 6(2), 1991, case A, second-hand.
# Demands are the mean loads, and a failed transformer is repaired, with no spare.
format: 1
name: RBTS Bus 2
components:
  # Supply
  utility: {type: grid}
  breaker_1: {type: breaker}
  breaker_2: {type: breaker}
  breaker_3: {type: breaker}
  breaker_4: {type: breaker}
  tie_12: {type: tie, switching_time: 1 h}
  tie_34: {type: tie, switching_time: 1 h}
  # Main lines and laterals
  line_1: {catalog: rbts-overhead-line, length: 0.75 km}
  line_2: {catalog: rbts-overhead-line, length: 0.6 km}
  line_3: {catalog: rbts-overhead-line, length: 0.8 km}
  line_4: {catalog: rbts-overhead-line, length: 0.75 km}
  line_5: {catalog: rbts-overhead-line, length: 0.8 km}
  line_6: {catalog: rbts-overhead-line, length: 0.6 km}
  line_7: {catalog: rbts-overhead-line, length: 0.75 km}
  line_8: {catalog: rbts-overhead-line, length: 0.8 km}
  line_9: {catalog: rbts-overhead-line, length: 0.75 km}
  line_10: {catalog: rbts-overhead-line, length: 0.6 km}
  line_11: {catalog: rbts-overhead-line, length: 0.8 km}
  line_12: {catalog: rbts-overhead-line, length: 0.75 km}
  line_13: {catalog: rbts-overhead-line, length: 0.8 km}
  line_14: {catalog: rbts-overhead-line, length: 0.6 km}
  line_15: {catalog: rbts-overhead-line, length: 0.8 km}
  line_16: {catalog: rbts-overhead-line, length: 0.75 km}
  line_17: {catalog: rbts-overhead-line, length: 0.6 km}
  line_18: {catalog: rbts-overhead-line, length: 0.8 km}
  line_19: {catalog: rbts-overhead-line, length: 0.75 km}
  line_20: {catalog: rbts-overhead-line, length: 0.8 km}
  line_21: {catalog: rbts-overhead-line, length: 0.6 km}
  line_22: {catalog: rbts-overhead-line, length: 0.75 km}
  line_23: {catalog: rbts-overhead-line, length: 0.8 km}
  line_24: {catalog: rbts-overhead-line, length: 0.75 km}
  line_25: {catalog: rbts-overhead-line, length: 0.6 km}
  line_26: {catalog: rbts-overhead-line, length: 0.8 km}
  line_27: {catalog: rbts-overhead-line, length: 0.75 km}
  line_28: {catalog: rbts-overhead-line, length: 0.6 km}
  line_29: {catalog: rbts-overhead-line, length: 0.75 km}
  line_30: {catalog: rbts-overhead-line, length: 0.6 km}
  line_31: {catalog: rbts-overhead-line, length: 0.8 km}
  line_32: {catalog: rbts-overhead-line, length: 0.75 km}
  line_33: {catalog: rbts-overhead-line, length: 0.8 km}
  line_34: {catalog: rbts-overhead-line, length: 0.6 km}
  line_35: {catalog: rbts-overhead-line, length: 0.75 km}
  line_36: {catalog: rbts-overhead-line, length: 0.8 km}
  # Load points
  transformer_1: {catalog: rbts-transformer}
  transformer_2: {catalog: rbts-transformer}
  transformer_3: {catalog: rbts-transformer}
  transformer_4: {catalog: rbts-transformer}
  transformer_5: {catalog: rbts-transformer}
  transformer_6: {catalog: rbts-transformer}
  transformer_7: {catalog: rbts-transformer}
  transformer_10: {catalog: rbts-transformer}
  transformer_11: {catalog: rbts-transformer}
  transformer_12: {catalog: rbts-transformer}
  transformer_13: {catalog: rbts-transformer}
  transformer_14: {catalog: rbts-transformer}
  transformer_15: {catalog: rbts-transformer}
  transformer_16: {catalog: rbts-transformer}
  transformer_17: {catalog: rbts-transformer}
  transformer_18: {catalog: rbts-transformer}
  transformer_19: {catalog: rbts-transformer}
  transformer_20: {catalog: rbts-transformer}
  transformer_21: {catalog: rbts-transformer}
  transformer_22: {catalog: rbts-transformer}
  lp_1: {type: load, demand: 535 kW, customers: 210}
  lp_2: {type: load, demand: 535 kW, customers: 210}
  lp_3: {type: load, demand: 535 kW, customers: 210}
  lp_4: {type: load, demand: 566 kW, customers: 1}
  lp_5: {type: load, demand: 566 kW, customers: 1}
  lp_6: {type: load, demand: 454 kW, customers: 10}
  lp_7: {type: load, demand: 454 kW, customers: 10}
  lp_8: {type: load, demand: 1000 kW, customers: 1}
  lp_9: {type: load, demand: 1150 kW, customers: 1}
  lp_10: {type: load, demand: 535 kW, customers: 210}
  lp_11: {type: load, demand: 535 kW, customers: 210}
  lp_12: {type: load, demand: 450 kW, customers: 200}
  lp_13: {type: load, demand: 566 kW, customers: 1}
  lp_14: {type: load, demand: 566 kW, customers: 1}
  lp_15: {type: load, demand: 454 kW, customers: 10}
  lp_16: {type: load, demand: 454 kW, customers: 10}
  lp_17: {type: load, demand: 450 kW, customers: 200}
  lp_18: {type: load, demand: 450 kW, customers: 200}
  lp_19: {type: load, demand: 450 kW, customers: 200}
  lp_20: {type: load, demand: 566 kW, customers: 1}
  lp_21: {type: load, demand: 566 kW, customers: 1}
  lp_22: {type: load, demand: 454 kW, customers: 10}
  # Switches and junctions
  switch_4: {type: disconnector, switching_time: 1 h}
  switch_7: {type: disconnector, switching_time: 1 h}
  switch_10: {type: disconnector, switching_time: 1 h}
  switch_14: {type: disconnector, switching_time: 1 h}
  switch_18: {type: disconnector, switching_time: 1 h}
  switch_21: {type: disconnector, switching_time: 1 h}
  switch_24: {type: disconnector, switching_time: 1 h}
  switch_29: {type: disconnector, switching_time: 1 h}
  switch_32: {type: disconnector, switching_time: 1 h}
  switch_34: {type: disconnector, switching_time: 1 h}
  fuse_2: {type: fuse}
  fuse_3: {type: fuse}
  fuse_5: {type: fuse}
  fuse_6: {type: fuse}
  fuse_8: {type: fuse}
  fuse_9: {type: fuse}
  fuse_11: {type: fuse}
  fuse_13: {type: fuse}
  fuse_15: {type: fuse}
  fuse_17: {type: fuse}
  fuse_19: {type: fuse}
  fuse_20: {type: fuse}
  fuse_22: {type: fuse}
  fuse_23: {type: fuse}
  fuse_25: {type: fuse}
  fuse_27: {type: fuse}
  fuse_28: {type: fuse}
  fuse_30: {type: fuse}
  fuse_31: {type: fuse}
  fuse_33: {type: fuse}
  fuse_35: {type: fuse}
  fuse_36: {type: fuse}
  busbar: {type: bus}
  tee_1: {type: bus}
  tee_4: {type: bus}
  tee_7: {type: bus}
  tee_10: {type: bus}
  tee_12: {type: bus}
  tee_14: {type: bus}
  tee_16: {type: bus}
  tee_18: {type: bus}
  tee_21: {type: bus}
  tee_24: {type: bus}
  tee_26: {type: bus}
  tee_29: {type: bus}
  tee_32: {type: bus}
  tee_34: {type: bus}
connections:
  - [utility, busbar]
  - [busbar, breaker_1, line_1, tee_1, switch_4, line_4, tee_4, switch_7, line_7, tee_7, switch_10,
     line_10, tee_10]
  - [tee_1, fuse_2, line_2, transformer_1, lp_1]
  - [tee_1, fuse_3, line_3, transformer_2, lp_2]
  - [tee_4, fuse_5, line_5, transformer_3, lp_3]
  - [tee_4, fuse_6, line_6, transformer_4, lp_4]
  - [tee_7, fuse_8, line_8, transformer_5, lp_5]
  - [tee_7, fuse_9, line_9, transformer_6, lp_6]
  - [tee_10, fuse_11, line_11, transformer_7, lp_7]
  - [busbar, breaker_2, line_12, tee_12, switch_14, line_14, tee_14]
  - [tee_12, fuse_13, line_13, lp_8]
  - [tee_14, fuse_15, line_15, lp_9]
  - [busbar, breaker_3, line_16, tee_16, switch_18, line_18, tee_18, switch_21, line_21, tee_21,
     switch_24, line_24, tee_24]
  - [tee_16, fuse_17, line_17, transformer_10, lp_10]
  - [tee_18, fuse_19, line_19, transformer_11, lp_11]
  - [tee_18, fuse_20, line_20, transformer_12, lp_12]
  - [tee_21, fuse_22, line_22, transformer_13, lp_13]
  - [tee_21, fuse_23, line_23, transformer_14, lp_14]
  - [tee_24, fuse_25, line_25, transformer_15, lp_15]
  - [busbar, breaker_4, line_26, tee_26, switch_29, line_29, tee_29, switch_32, line_32, tee_32,
     switch_34, line_34, tee_34]
  - [tee_26, fuse_27, line_27, transformer_16, lp_16]
  - [tee_26, fuse_28, line_28, transformer_17, lp_17]
  - [tee_29, fuse_30, line_30, transformer_18, lp_18]
  - [tee_29, fuse_31, line_31, transformer_19, lp_19]
  - [tee_32, fuse_33, line_33, transformer_20, lp_20]
  - [tee_34, fuse_35, line_35, transformer_21, lp_21]
  - [tee_34, fuse_36, line_36, transformer_22, lp_22]
  - [tee_10, tie_12, tee_14]
  - [tee_24, tie_34, tee_34]
