format: 1
components:
  small: {type: generator, count: 4, capacity: 40 MW, reliability: {forced_outage_rate: 0.01}}
  large:
    type: generator
    capacity: 60 MW
    reliability:
      states: {full: 1, derated: 0.6, down: 0}
      probabilities: {full: 0.96, derated: 0.033, down: 0.007}
  town:
    type: load
    demand: {duration_curve: [[0 %, 160 MW], [100 %, 64 MW]]}
  works:
    type: load
    demand: {duration_blocks: [[65 d, 10 MW], [300 d, 5 MW]]}
load_uncertainty: {std: 2 %}
