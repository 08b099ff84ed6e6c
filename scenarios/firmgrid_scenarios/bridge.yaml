# Five lines in a bridge, which is neither series nor parallel.
# With each up for a share p = 0.9, the town is supplied for 2p^2 + 2p^3 - 5p^4 + 2p^5.
format: 1
name: Bridge
components:
  grid: {type: grid}
  upper: {type: bus}
  lower: {type: bus}
  upper_in: &line
    type: feeder
    reliability: {mttf: 900 h, mttr: 100 h}
  lower_in: *line
  upper_out: *line
  lower_out: *line
  cross: *line
  town: {type: load, demand: 10 kW}
connections:
  - [grid, upper_in, upper, upper_out, town]
  - [grid, lower_in, lower, lower_out, town]
  - [upper, cross, lower]
