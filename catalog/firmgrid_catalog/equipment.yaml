# Published failure and repair data. Each `component` can be pasted into a scenario as it is.
sources:
  widjajanto-2019: >-
    D. Widjajanto et al., International Journal of Renewable Energy Research 9(4), 2019,
    Tables 1.a and 1.b: a laboratory nanogrid at Institut Teknologi Bandung.
  rts-79: >-
    IEEE RTS Task Force, "IEEE Reliability Test System", IEEE Transactions on Power Apparatus
    and Systems, PAS-98(6), 2047-2054, 1979.
equipment:
  nanogrid-utility:
    source: widjajanto-2019
    component: {type: grid, reliability: {failure_rate: 5.3 /yr, repair_rate: 73 /yr}}
  nanogrid-inverter:
    source: widjajanto-2019
    component:
      type: converter
      capacity: 2 kW
      efficiency: 99 %
      reliability: {failure_rate: 0.143 /yr, repair_rate: 52.143 /yr}
  nanogrid-smart-converter:
    source: widjajanto-2019
    component:
      type: converter
      capacity: 4 kW
      efficiency: 98 %
      reliability: {failure_rate: 0.0271 /yr, repair_rate: 62.5 /yr}
  nanogrid-battery:
    source: widjajanto-2019
    component:
      type: battery
      energy: 9.6 kWh
      power: 500 W
      reliability: {failure_rate: 0.039 /yr, repair_rate: 57.63 /yr}
  rts-unit-12mw:
    source: rts-79
    component: {type: generator, capacity: 12 MW, reliability: {mttf: 2940 h, mttr: 60 h}}
  rts-unit-20mw:
    source: rts-79
    component: {type: generator, capacity: 20 MW, reliability: {mttf: 450 h, mttr: 50 h}}
  rts-unit-50mw:
    source: rts-79
    component: {type: generator, capacity: 50 MW, reliability: {mttf: 1980 h, mttr: 20 h}}
  rts-unit-76mw:
    source: rts-79
    component: {type: generator, capacity: 76 MW, reliability: {mttf: 1960 h, mttr: 40 h}}
  rts-unit-100mw:
    source: rts-79
    component: {type: generator, capacity: 100 MW, reliability: {mttf: 1200 h, mttr: 50 h}}
  rts-unit-155mw:
    source: rts-79
    component: {type: generator, capacity: 155 MW, reliability: {mttf: 960 h, mttr: 40 h}}
  rts-unit-197mw:
    source: rts-79
    component: {type: generator, capacity: 197 MW, reliability: {mttf: 950 h, mttr: 50 h}}
  rts-unit-350mw:
    source: rts-79
    component: {type: generator, capacity: 350 MW, reliability: {mttf: 1150 h, mttr: 100 h}}
  rts-unit-400mw:
    source: rts-79
    component: {type: generator, capacity: 400 MW, reliability: {mttf: 1100 h, mttr: 150 h}}
