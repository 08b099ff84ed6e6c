format: 1
components:
  utility: {type: grid}
  neighbour: {type: grid}
  head: {type: breaker}
  bar: {type: bus}
  line: &line
    type: feeder
    length: 4 km
    reliability: {failure_rate: 0.1 /km/yr, time_to_repair: {distribution: fixed, value: 5 h}}
  cutout: {type: fuse, failure_on_demand: 10 %, switching_time: 2 h}
  pole:
    type: transformer
    efficiency: 98 %
    reliability: {mttf: 10 yr, time_to_repair: {distribution: lognormal, mean: 8 h, std: 12 h}}
  farm: {type: load, demand: 20 kW, customers: 2}
  switch: {type: disconnector, switching_time: 1 h}
  far: {<<: *line, length: 6 km}
  inverter:
    type: converter
    count: 2
    capacity: 60 kW
    one_way: true
    fails_open: true
    outages: [{start: 10 d, duration: 1 d, stagger: 7 d}]
  town: {type: load, demand: 100 kW, customers: 40}
  spare: {type: tie, switching_time: 30 min}
connections:
  - [utility, head, bar, line, switch, far, inverter, town]
  - [line, cutout, pole, farm]
  - [far, spare, neighbour]
shocks:
  storm: {rate: 0.5 /yr, duration: 20 h, affects: [line]}
