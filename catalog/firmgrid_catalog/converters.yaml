# Units whose converter wears out. Their paper prints no device, cooling or failure data, so the
# lives that follow show a method and describe no product.
format: 1
sources:
  davoodi-2022: >-
    A. Davoodi, S. Peyghami, Y. Yang, T. Dragičević and F. Blaabjerg, "System-Level Design for
    Reliability of Microgrids Considering Power Electronic Failures", IEEE PEDG, 2022,
    doi:10.1109/PEDG54999.2022.9923258.
  gap:
    citation: The paper gives no such figure. This one is plausible, and is tuned to no result.
    stand_in: true
  infineon:
    citation: Infineon, data sheet of the IKW50N60H3, a 600 V IGBT. The paper names no device.
    second_hand: from a lifetime model at github.com/AnirudhKatoch.
    stand_in: true
  held-1997:
    citation: Held et al., 1997, the LESIT model. The paper names no life model.
    second_hand: from PELCA and other public code.
    stand_in: true
  albertsen:
    citation: >-
      A. Albertsen, "Electrolytic Capacitor Lifetime Estimation", Jianghai Europe. The paper names
      no life model.
    second_hand: not checked against the original.
    stand_in: true
  widjajanto-2019:
    citation: >-
      The solar inverter of another study: D. Widjajanto et al., International Journal of Renewable
      Energy Research 9(4), 2019.
    stand_in: true
entries:
  davoodi-pv-wearing:
    title: Solar unit, 7 kW, whose converter wears out
    source: davoodi-2022
    component:
      type: pv
      capacity: 7 kW
      costs: {capital: 7952 USD}
      reliability: &chance {failure_rate: 0.143 /yr, mttr: 168 h}
      converter:
        dc_voltage: 800 V
        phase_voltage: 230 V
        line_frequency: 50 Hz
        switching_frequency: 2.5 kHz
        power_factor: 1
        sink_to_air: 0.6 K/W
        variation: 5 %
        igbt: &igbt
          threshold_voltage: 0.9 V
          resistance: 0.04 ohm
          switching_energy: 5 mJ
          reference_current: 25 A
          reference_voltage: 600 V
          junction_to_case: &foster
            - [0.007 K/W, 0.044 ms]
            - [0.03736 K/W, 0.1 ms]
            - [0.09205 K/W, 0.72 ms]
            - [0.12996 K/W, 8.3 ms]
            - [0.18355 K/W, 74.25 ms]
          case_to_sink: 0.5 K/W
          life: lesit
        diode: &diode
          threshold_voltage: 0.9 V
          resistance: 0.03 ohm
          switching_energy: 2 mJ
          reference_current: 25 A
          reference_voltage: 600 V
          junction_to_case: *foster
          case_to_sink: 0.5 K/W
          life: lesit
        capacitor: &capacitor
          in_series: 2
          resistance: 0.1 ohm
          hot_spot_to_air: 6 K/W
          rated_voltage: 450 V
          rated_hot_spot: 105 °C
          rated_life: 5000 h
          life: ten_kelvin
    figures:
      costs.capital: {note: Printed with a dollar sign.}
      reliability: {source: widjajanto-2019}
      converter.power_factor: {source: gap}
      converter.sink_to_air: {source: gap}
      converter.variation: {source: gap}
      converter.igbt: {source: gap}
      converter.igbt.junction_to_case:
        {source: infineon, note: A 600 V part could not serve an 800 V link.}
      converter.igbt.life: {source: held-1997}
      converter.diode: {source: gap}
      converter.diode.junction_to_case: &as-the-igbt {note: "The IGBT's terms."}
      converter.diode.life: {source: held-1997}
      converter.capacitor: {source: gap}
      converter.capacitor.life: {source: albertsen}
    note: &method >-
      Its life rests on stand-ins, and describes no product. The converter is that of one unit: for
      more power, raise "count" and not "capacity". With no "weather", state the air's temperature,
      as "converter: {air_c: 20}".
  davoodi-wind-wearing:
    title: Wind unit, 5.5 kW, whose converter wears out
    source: davoodi-2022
    component:
      type: wind
      capacity: 5.5 kW
      costs: {capital: 7233 USD}
      reliability: *chance
      converter:
        dc_voltage: 500 V
        phase_voltage: 132.79 V
        line_frequency: 50 Hz
        switching_frequency: 10 kHz
        power_factor: 1
        sink_to_air: 0.6 K/W
        variation: 5 %
        igbt: *igbt
        diode: *diode
        capacitor: *capacitor
    figures:
      costs.capital: {note: Printed with a dollar sign.}
      reliability: {source: widjajanto-2019}
      converter.phase_voltage:
        note: >-
          The paper's 230 V, taken as between lines. A link of 500 V cannot make 230 V a phase.
      converter.power_factor: {source: gap, note: Only the bridge on the grid's side is modelled.}
      converter.sink_to_air: {source: gap}
      converter.variation: {source: gap}
      converter.igbt: {source: gap}
      converter.igbt.junction_to_case: {source: infineon}
      converter.igbt.life: {source: held-1997}
      converter.diode: {source: gap}
      converter.diode.junction_to_case: *as-the-igbt
      converter.diode.life: {source: held-1997}
      converter.capacitor: {source: gap}
      converter.capacitor.life: {source: albertsen}
    note: *method
