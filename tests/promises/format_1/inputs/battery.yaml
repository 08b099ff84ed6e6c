format: 1
period: 24 h
components:
  utility:
    type: grid
    reliability: {mttf: 100 h, mttr: 4 h}
  buoy: {type: wave, capacity: 2 kW, height: {values: [1.2, 0.5], step: 12 h}}
  battery: {type: battery, energy: 20 kWh, power: 12 kW}
  site: {type: load, demand: {file: plain.csv, reader: last_numbers}}
variants:
  reserve: {policies: [{type: half_in_hand}]}
