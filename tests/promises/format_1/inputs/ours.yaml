format: 1
sources:
  made-up: {citation: Made up for this test., stand_in: true}
  quoted: {citation: Made up as well., second_hand: by hearsay.}
entries:
  our-diesel:
    title: A diesel
    note: It describes no product.
    source: made-up
    needs: [count]
    component:
      type: generator
      capacity: 100 kW
      reliability: {mttf: 900 h, mttr: 100 h}
      costs: {capital: 450 EUR/kW, life: 20 yr, upkeep: 2 %/yr}
    figures:
      costs.capital: {source: quoted, price_year: 2021, note: Installed.}
