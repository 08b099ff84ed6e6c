format: 1
weather_years: [2021, 2022]
components:
  utility:
    type: grid
    replay: {file: outages.csv, start: "off", end: "on", id: "no", from: 2021, until: 2022}
  diesel:
    type: generator
    capacity: 8 kW
    reliability:
      time_to_failure: {distribution: exponential, mean: 100 h}
      time_to_repair:
        distribution: empirical
        log: {file: outages.csv, start: "off", duration: minutes, unit: min}
  gas:
    type: generator
    capacity: 4 kW
    reliability:
      states: {full: 1, down: 0}
      transitions: [{from: full, to: down, rate: 12 /yr}, {from: down, to: full, rate: 200 /yr}]
  steam:
    type: generator
    capacity: 1 kW
    reliability:
      failure_rate: 6 /yr
      seasonal: [3, 2, 1, 1, 1, 1, 1, 1, 1, 1, 2, 3]
      time_to_repair: {distribution: empirical, durations: [1.5 h, 20 min]}
  site: {type: load, demand: 10 kW}
