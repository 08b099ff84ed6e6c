format: 1
components:
  roof: {type: pv, capacity: 5 kW, weather: {site: Potsdam}, tilt: 30 deg}
  line: {catalog: nanogrid-utility}
  house: {type: load, demand: {standard: household, yearly_energy: 4000 kWh}}
