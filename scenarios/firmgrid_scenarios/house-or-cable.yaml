# A remote Finnish house: a cable, or PV and a large battery? And who gains?
# After S. Uski, E. Rinne and J. Sarsama (2018), doi:10.3390/en11081978. The sizes, the prices, the
# taxes and the yearly energies are the paper's. What it does not print is marked as a stand-in.
# As in the paper, nothing fails.
format: 1
name: House or cable, with stand-in data
economics: {interest: 2 %, vat_included: 24 %}
components:
  utility:
    type: grid
    tariff:
      buy: 0.05 EUR/kWh
      network_fee: 0.065 EUR/kWh
      tax_included: 0.02253 EUR/kWh
      sell: 0.027 EUR/kWh
      feed_in_fee: 0.0007 EUR/kWh
  cable:
    type: feeder
    length: 10 km
    # The price is before VAT, and the paper adds none. `before_vat: true` does.
    costs: {capital: 35000 EUR/km, life: 40 yr, owner: network}
  house:
    type: load
    # Stand-in: the shape of German homes. The paper's house has electric heating.
    demand: {standard: h0, yearly_energy: 14119 kWh}
connections: [[utility, cable, house]]
variants:
  cable: {}
  microgrid:
    cable: null
    connections: null
    solar:
      type: pv
      capacity: 5 kW
      # Stand-in for Finland: 55 degrees north, in Alaska. The losses scale it to 845.8 kWh/kWp.
      weather: Sand Point
      tilt: 35 deg
      losses: 14.68 %
      inverter_efficiency: 96 %
      costs: {capital: 10000 EUR, life: 30 yr}
    battery:  # Stand-in: it has no losses.
      type: battery
      energy: 200 kWh
      power: 100 kW
      costs:
        capital: 144000 EUR
        life: 10 yr
        reserve_income: {price: 4.7 EUR/MW/h, power: 100 kW, time: 7000 h}
    policies:
      - type: self_consumption
        # Full in December and January, and 75 % from March to October.
        # Stand-in: steps of half a month, for the paper's straight lines between those.
        reserve:
          values: [1, 1, 0.9375, 0.8125, 0.75, 0.75, 0.75, 0.75, 0.75, 0.75, 0.75, 0.75,
                   0.75, 0.75, 0.75, 0.75, 0.75, 0.75, 0.75, 0.75, 0.8125, 0.9375, 1, 1]
          step: 365 h
study: {show: [endurance_h, mean_endurance_h]}
