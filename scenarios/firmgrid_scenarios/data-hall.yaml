# A data hall of 1 MW, with N+1 against 2N: "firmgrid compare data-hall".
# Every size and rate is a stand-in. The batteries are taken to bridge each start and no more, so
# a UPS module is a converter here. Bad fuel stops all engines at once, however many there are.
format: 1
name: Data hall, stand-in data
components:
  utility:
    type: grid
    reliability: {failure_rate: 3 /yr, mttr: 2 h}
  diesel:
    type: generator
    count: 3
    capacity: 550 kW
    standby: {start_failure: 2 %}
  board: &board
    type: bus
    reliability: {mttf: 100 yr, mttr: 12 h}
  ups: &ups
    type: converter
    count: 3
    capacity: 500 kW
    efficiency: 96 %
    one_way: true
    reliability: {mttf: 5 yr, mttr: 24 h}
    outages: [{start: 100 d, duration: 8 h, stagger: 7 d}]
  hall: {type: load, demand: 1 MW, partial: false}
connections:
  - [diesel, utility, board, ups, hall]
shocks:
  bad_fuel: {rate: 0.05 /yr, duration: 7 d, affects: [diesel]}
variants:
  N+1: {}
  2N:
    diesel.count: 4
    ups.count: 2
    board_b: *board
    ups_b: {<<: *ups, count: 2, outages: [{start: 200 d, duration: 8 h, stagger: 7 d}]}
    connections:
      - [diesel, utility, board, ups, hall]
      - [utility, board_b, ups_b, hall]
