format: 1
name: Diesels
catalogs: [ours.yaml]
economics: {interest: 4 %, project_life: 20 yr}
components:
  diesel: {catalog: our-diesel, count: 2}
  clinic: {type: load, demand: 120 kW, customers: 1, interruption_cost: {per_energy: 2 EUR/kWh}}
  homes: {type: load, demand: 30 kW, customers: 40, priority: 2, partial: false}
indices:
  severity: {type: system_minutes}
variants:
  three: {diesel.count: 3}
  ageing:
    horizon: 2 yr
    economics.project_life: null
    diesel.reliability.wear_out: {distribution: weibull, shape: 3, scale: 2 yr}
    diesel.reliability.after_repair: as_before
    diesel.reliability.age: 1 yr
  uncertain: {load_uncertainty: {steps: [[0.9, 0.5], [1.4, 0.5]]}}
study:
  vary: {diesel.count: 2 to 3}
  targets: [lole_h <= 1000]
  goal: npv
  show: [eens_kwh]
