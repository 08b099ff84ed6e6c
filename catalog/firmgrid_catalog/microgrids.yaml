# Equipment from studies of microgrids. None of them states the year of its equipment prices.
format: 1
sources:
  widjajanto-2019: >-
    D. Widjajanto et al., International Journal of Renewable Energy Research 9(4), 2019,
    Tables 1.a and 1.b: a laboratory nanogrid at Institut Teknologi Bandung.
  davoodi-2022: >-
    A. Davoodi, S. Peyghami, Y. Yang, T. Dragičević and F. Blaabjerg, "System-Level Design for
    Reliability of Microgrids Considering Power Electronic Failures", IEEE PEDG, 2022,
    doi:10.1109/PEDG54999.2022.9923258.
  uski-2018: >-
    S. Uski, E. Rinne and J. Sarsama, "Microgrid as a Cost-Effective Alternative to Rural Network
    Underground Cabling for Adequate Reliability", Energies 11(8), 1978, 2018,
    doi:10.3390/en11081978.
  motta-2022: >-
    S. Motta, J. Ihonen and J. Kiviluoma, "A New Method for Analysing Financial Damages Caused by
    Grid Faults on Individual Customers", Electric Power Systems Research 207, 107839, 2022,
    doi:10.1016/j.epsr.2022.107839.
  vartak-2020: >-
    S. Vartak and R. Madlener, "A Conceptual Framework to Determine the Economically Optimal Level
    of Microgrid Resilience", FCN Working Paper 5/2020, RWTH Aachen University, 2020, revised 2022.
entries:
  nanogrid-utility:
    title: Utility supply of a laboratory, Bandung
    source: widjajanto-2019
    component:
      type: grid
      capacity: 1980 W
      reliability: {failure_rate: 5.3 /yr, repair_rate: 73 /yr}
    figures:
      capacity: {note: "The paper's 2000 W times its efficiency of 99 %."}
  nanogrid-pv:
    title: Solar array, 1 kW
    source: widjajanto-2019
    component:
      type: pv
      capacity: 1000 W
      reliability: {failure_rate: 0.4 /yr, repair_rate: 18.25 /yr}
      costs: {life: 20 yr}
    figures:
      capacity:
        note: >-
          The paper multiplies this by an efficiency of 19 %. That is left out, as a rating
          normally includes it.
    note: The rates leave out the inverter.
  nanogrid-inverter:
    title: Solar inverter, 2 kW
    source: widjajanto-2019
    component:
      type: converter
      capacity: 2 kW
      efficiency: 99 %
      reliability: {failure_rate: 0.143 /yr, repair_rate: 52.143 /yr}
      costs: {life: 20 yr}
  nanogrid-smart-converter:
    title: Converter for grid and battery, 4 kW
    source: widjajanto-2019
    component:
      type: converter
      capacity: 4 kW
      efficiency: 98 %
      reliability: {failure_rate: 0.0271 /yr, repair_rate: 62.5 /yr}
      costs: {life: 25 yr}
  nanogrid-battery:
    title: Battery, 12 V, 800 Ah
    source: widjajanto-2019
    component:
      type: battery
      energy: 9.6 kWh
      power: 500 W
      reliability: {failure_rate: 0.039 /yr, repair_rate: 57.63 /yr}
      costs: {life: 4 yr}
    needs: [charge_efficiency]
    figures:
      power: {note: "What the paper's capacity table uses, with no derivation."}
    note: The paper gives the efficiency only as a range, 80 to 90 %.

  davoodi-pv:
    title: Solar unit with converter, 7 kW; price
    source: davoodi-2022
    component:
      type: pv
      capacity: 7 kW
      costs: {capital: 7952 USD}
    needs: [reliability]
    figures:
      costs.capital: {note: Printed with a dollar sign.}
  davoodi-wind:
    title: Wind unit with converter, 5.5 kW; price
    source: davoodi-2022
    component:
      type: wind
      capacity: 5.5 kW
      costs: {capital: 7233 USD}
    needs: [reliability]
    figures:
      costs.capital: {note: Printed with a dollar sign.}

  uski-genset:
    title: Backup genset of a dairy farm; price
    source: uski-2018
    component:
      type: generator
      costs: {capital: 4000 EUR, life: 10 yr}
    needs: [reliability, standby]
    figures:
      costs.capital: {note: No size is given.}
  uski-cable-20kv:
    title: Underground cable, 20 kV; price
    source: uski-2018
    component:
      type: feeder
      costs: {capital: 55000 EUR/km, life: 40 yr, before_vat: true}
    needs: [reliability]
    figures:
      costs.capital: {note: Before tax.}
  uski-cable-400v:
    title: Underground cable, 0.4 kV; price
    source: uski-2018
    component:
      type: feeder
      costs: {capital: 35000 EUR/km, life: 40 yr, before_vat: true}
    needs: [reliability]
    figures:
      costs.capital: {note: Before tax.}
  uski-pv-farm:
    title: Solar array, 50 kW; price
    source: uski-2018
    component:
      type: pv
      capacity: 50 kW
      costs: {capital: 60000 EUR, life: 30 yr}
    needs: [reliability]
  uski-pv-house:
    title: Solar array, 5 kW; price
    source: uski-2018
    component:
      type: pv
      capacity: 5 kW
      costs: {capital: 10000 EUR, life: 30 yr}
    needs: [reliability]
  uski-chp:
    title: Wood-chip CHP, 40 kW electric; price
    source: uski-2018
    component:
      type: chp
      capacity: 40 kW
      costs: {capital: 114285 EUR, life: 30 yr, upkeep: 1000 EUR/yr, fuel: 2800 EUR/yr}
    needs: [reliability]
    figures:
      costs.capital:
        note: The electric share, 40/140, of 400000 EUR for a plant that also gives 100 kW of heat.
      costs.fuel: {note: At an output of 150 MWh a year.}
    note: From cold it starts within an hour.
  uski-battery:
    title: Battery, 200 kWh, 100 kW; price
    source: uski-2018
    component:
      type: battery
      energy: 200 kWh
      power: 100 kW
      costs: {capital: 144000 EUR, life: 10 yr}
    needs: [reliability]
    note: &lossless No losses are given, so it has none unless the scenario states efficiencies.

  motta-grid-aerial:
    title: Rural supply by overhead line, Finland
    source: motta-2022
    component: {type: grid, reliability: {failure_rate: 15.00 /yr}}
    needs: [reliability]
    figures: &per-customer
      reliability: {note: "Unplanned faults per customer, from a log of 2015 to 2018."}
    note: >-
      State the repair under "reliability". The paper's simulated faults last 2.17 h on average,
      drawn from a histogram that reaches 600 h. "mttr: 2.17 h" suits a site with no storage. With
      storage the long faults decide, and an exponential time can understate the energy not served
      a thousandfold: give a "time_to_repair".
  motta-grid-underground:
    title: Rural supply by cable, Finland
    source: motta-2022
    component: {type: grid, reliability: {failure_rate: 11.05 /yr}}
    needs: [reliability]
    figures: *per-customer
    note: >-
      State the repair under "reliability". The paper's simulated faults last 0.88 h on average,
      drawn from a histogram. "mttr: 0.88 h" suits a site with no storage. With storage the long
      faults decide, and an exponential time has too few: give a "time_to_repair".
  motta-cable:
    title: Underground cable; price
    source: motta-2022
    component:
      type: feeder
      costs: {capital: 55000 EUR/km, life: 40 yr}
    needs: [reliability]
  motta-pv:
    title: Solar array, 50 kW; price
    source: motta-2022
    component:
      type: pv
      capacity: 50 kW
      costs: {capital: 800 EUR/kW, life: 30 yr}
    needs: [reliability]
  motta-battery:
    title: Battery, 670 kWh, 100 kW; price
    source: motta-2022
    component:
      type: battery
      energy: 670 kWh
      power: 100 kW
      costs: {capital: 140 EUR/kWh, life: 10 yr}
    needs: [reliability]
    figures:
      costs.capital:
        note: >-
          This makes 93800 EUR, which the paper's yearly cost bears out. Its printed total of
          98000 EUR does not fit, and is left out.
    note: *lossless
  motta-inverter:
    title: Grid-forming inverter, 60 kW; price
    source: motta-2022
    component:
      type: converter
      capacity: 60 kW
      costs: {capital: 500 EUR/kW, life: 10 yr}
    needs: [reliability]
    note: *lossless

  vartak-pv:
    title: Solar system, Germany; price
    source: vartak-2020
    component:
      type: pv
      costs:
        capital:
          modules: 1200 EUR/kW
          inverter: {price: 170 EUR/kW, life: 13 yr}
          balance_of_system: 640 EUR/kW
          engineering: 8 %
        life: 25 yr
        upkeep: 1.5 %/yr
    needs: [reliability]
    figures:
      costs.capital.inverter.life: {note: The paper replaces it in year 13 of 25.}
      costs.capital.engineering: {note: Engineering and construction.}
      costs.upkeep:
        note: The paper says "of system cost", which may include the engineering.
    note: The paper's systems have 20 to 50 kW.
  vartak-battery:
    title: Battery, Germany; price
    source: vartak-2020
    component:
      type: battery
      costs: {capital: 1000 EUR/kWh, life: 12 yr, replacement: 60 %, upkeep: 1.8 %/yr}
    needs: [reliability]
    figures:
      costs.life: {note: The paper books the replacement in year 13.}
    note: >-
      The paper's batteries hold 20 to 50 kWh. No losses are given, so it has none unless the
      scenario states efficiencies.
