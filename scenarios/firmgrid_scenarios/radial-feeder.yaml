# The textbook's radial feeder, in four stages of protection: "firmgrid compare radial-feeder".
# Its figures are those of R. Billinton and R. N. Allan, Reliability Evaluation of Power Systems,
# chapter 7. Repair times are fixed, as the book lets no repair end before the switching does.
format: 1
name: Radial feeder
components:
  utility: {type: grid}
  head: {type: breaker}
  section_1: &main
    type: feeder
    length: 2 km
    reliability: {failure_rate: 0.1 /km/yr, time_to_repair: {distribution: fixed, value: 4 h}}
  section_2: {<<: *main, length: 1 km}
  section_3: {<<: *main, length: 3 km}
  section_4: {<<: *main, length: 2 km}
  lateral_a: &lateral
    type: feeder
    length: 1 km
    reliability: {failure_rate: 0.2 /km/yr, time_to_repair: {distribution: fixed, value: 2 h}}
  lateral_b: {<<: *lateral, length: 3 km}
  lateral_c: {<<: *lateral, length: 2 km}
  lateral_d: {<<: *lateral, length: 1 km}
  tee_a: {type: bus}
  tee_b: {type: bus}
  tee_c: {type: bus}
  a: {type: load, demand: 5 MW, customers: 1000}
  b: {type: load, demand: 4 MW, customers: 800}
  c: {type: load, demand: 3 MW, customers: 700}
  d: {type: load, demand: 2 MW, customers: 500}
  end: {type: bus}
connections:
  - [utility, head, section_1, tee_a, section_2, tee_b, section_3, tee_c, section_4, end]
  - [tee_a, lateral_a, a]
  - [tee_b, lateral_b, b]
  - [tee_c, lateral_c, c]
  - [end, lateral_d, d]
variants:
  breaker: {}
  fuses: &fuses
    fuse_a: {type: fuse}
    fuse_b: {type: fuse}
    fuse_c: {type: fuse}
    fuse_d: {type: fuse}
    connections.1: [tee_a, fuse_a, lateral_a, a]
    connections.2: [tee_b, fuse_b, lateral_b, b]
    connections.3: [tee_c, fuse_c, lateral_c, c]
    connections.4: [end, fuse_d, lateral_d, d]
  disconnectors: &disconnectors
    <<: *fuses
    switch_2: &switch {type: disconnector, switching_time: 30 min}
    switch_3: *switch
    switch_4: *switch
    connections.0: [utility, head, section_1, tee_a, switch_2, section_2, tee_b, switch_3,
                    section_3, tee_c, switch_4, section_4, end]
  tie:
    <<: *disconnectors
    backfeed: {type: tie, switching_time: 30 min}
    neighbour: {type: grid}
    connections.4: [neighbour, backfeed, end, fuse_d, lateral_d, d]
