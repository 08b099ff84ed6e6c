# A Finnish farm: a cable, or a microgrid with CHP? And who gains?
# After S. Uski, E. Rinne and J. Sarsama (2018), doi:10.3390/en11081978. The sizes, the prices, the
# taxes and the yearly energies are the paper's. What it does not print is marked as a stand-in.
# As in the paper, nothing fails.
format: 1
name: Farm or cable, with stand-in data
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
    costs: {capital: 55000 EUR/km, life: 40 yr, owner: network}
  genset:
    type: generator
    capacity: 80 kW  # Stand-in: enough for the peak, with no limit on fuel.
    standby: {}
    costs: {capital: 4000 EUR, life: 10 yr}
  farm:
    type: load
    demand: {standard: l1, yearly_energy: 275028 kWh}  # Stand-in: the shape of German dairy farms.
connections: [[utility, cable, farm, genset]]
variants:
  cable: {}
  microgrid:
    cable: null
    genset: null
    connections: null
    solar:
      type: pv
      capacity: 50 kW
      # Stand-in for Finland: 55 degrees north, in Alaska. The losses scale it to 845.8 kWh/kWp.
      weather: Sand Point
      tilt: 35 deg
      losses: 14.68 %
      inverter_efficiency: 96 %
      costs: {capital: 60000 EUR, life: 30 yr}
    chp:
      type: chp
      capacity: 40 kW
      standby: {start_delay: 1 h}  # Stand-in: the longest that the paper allows.
      # Stand-in: the mean demand in each half month, off from June to August, scaled to 150 MWh.
      schedule:
        values: [34.2, 34.2, 34.2, 34.2, 34.2, 31.8, 31.1, 31.1, 30.7, 28.4, 0, 0,
                 0, 0, 0, 0, 28.6, 31.1, 31.1, 31.1, 34.1, 34.2, 34.1, 34.3]
        step: 365 h
        scale: 0.01763167
      # The capital is the electric share, 40/140 of 400,000 EUR.
      costs: {capital: 114285 EUR, life: 30 yr, fuel: 2800 EUR/yr, upkeep: 1000 EUR/yr}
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
        # Stand-in: 50 % at the least mean demand over 24 h and 100 % at the most, by half months.
        reserve:
          values: [0.93, 0.93, 0.93, 0.93, 0.93, 0.79, 0.74, 0.74, 0.72, 0.59, 0.58, 0.59,
                   0.59, 0.59, 0.59, 0.59, 0.59, 0.74, 0.74, 0.74, 0.93, 0.93, 0.93, 0.93]
          step: 365 h
study: {show: [endurance_h]}
