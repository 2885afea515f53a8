# The Sjölundaviadukt in Malmö, from Björnsson, Robust Design of Bridges (Lund University, 2010),
# chapter 6. Run it with: spanwatch robustness config/sjolundaviadukt.yaml
# Inputs are as the thesis prints them. Those marked "assumed" are not in it.
name: Sjölundaviadukt

deck:
  spans:  # Tables 6.8 and 6.9
    - length_m: 35.925
      load_kn_m: 550
      resistance_mnm: &tendons {tendons: 46, depth_mm: 1263, area_mm2: 1800, strength_mpa: 1770}
    - {length_m: 50, load_kn_m: 550, resistance_mnm: {<<: *tendons, tendons: 88, depth_mm: 1263}}
    - {length_m: 36, load_kn_m: 550, resistance_mnm: {<<: *tendons, tendons: 38, depth_mm: 1263}}
    - {length_m: 28.475, load_kn_m: 450, resistance_mnm: {<<: *tendons, tendons: 28, depth_mm: 969}}
    - {length_m: 22, load_kn_m: 450, resistance_mnm: {<<: *tendons, tendons: 28, depth_mm: 969}}
  support_resistances_mnm:
    - &over_2 {<<: *tendons, tendons: 58, depth_mm: 2200}
    - &over_3 {<<: *tendons, tendons: 52, depth_mm: 2200}
    - &over_4 {<<: *tendons, tendons: 48, depth_mm: 2000}
    - &over_5 {<<: *tendons, tendons: 28, depth_mm: 1500}
  bending_stiffness_mnm2: 100000  # assumed: a slab 13.1 m by 1.4 m at 34 GPa

consequences: {direct: 1, indirect: 100}  # assumed: a collapse costs as much as 100 walls

cases:
  support_2:  # case 1: two of the eleven goods tracks, at 40 km/h
    traffic: &goods  # Table B.2, both directions
      {kind: goods, trains_per_day: 94, cars_per_train: 10, axles_per_car: 4, rail_class: A}
    track_share: 0.18182
    distance_m: 3
    speed_m_s: 11.1
    train_mass_t: 100
    support:
      number: 2
      bearing: sliding
      length_m: 11.65
      thickness_m: 0.75
      height_m: 7.53
      impact_height_m: 2.88
      axial_mn: 29.2
      steel_mm2: 56941  # Table 6.6 gives twice the area of the bars that it counts, in every wall
      steel_depth_mm: 705
      steel_mpa: 670
      concrete_mpa: 43
    deck:
      span_m: 86
      load_kn_m: 550
      span_resistance_mnm: {<<: *tendons, tendons: 76, depth_mm: 600}
      support_resistances_mnm: [*over_3]

  support_3_goods:  # case 2a: one of the eleven goods tracks, at 70 km/h
    traffic: *goods
    track_share: 0.09091
    distance_m: 6.7
    speed_m_s: 19.4
    train_mass_t: 100
    support: &wall_3
      number: 3
      bearing: fixed
      bearing_capacity_mn: 3.2  # two fixed pot bearings of 1600 kN
      length_m: 11.65
      thickness_m: 0.9
      height_m: 7.63
      impact_height_m: 3.05
      axial_mn: 27.2
      steel_mm2: 47451
      base_steel_mm2: 94098  # 234 bars at the base, and 118 elsewhere
      steel_depth_mm: 855
      steel_mpa: 670
      concrete_mpa: 43
    deck: &without_3
      span_m: 86
      load_kn_m: 550
      span_resistance_mnm: {<<: *tendons, tendons: 70, depth_mm: 730}
      support_resistances_mnm: [*over_2, *over_4]

  support_3_passenger:  # case 2b: one of two tracks in its direction, at 160 km/h
    traffic: &passenger  # Table B.3, one direction
      {kind: passenger, trains_per_day: 155, cars_per_train: 3, axles_per_car: 2, rail_class: A}
    track_share: 0.5
    distance_m: 8.5
    speed_m_s: 44.4
    train_mass_t: 70
    support: *wall_3
    deck: *without_3

  support_4:  # case 3: likewise, in the other direction
    traffic: *passenger
    track_share: 0.5
    distance_m: 8.4
    speed_m_s: 44.4
    train_mass_t: 70
    support:
      number: 4
      bearing: sliding
      length_m: 11.65
      thickness_m: 0.9
      height_m: 6.76
      impact_height_m: 2.5
      axial_mn: 16.3
      steel_mm2: 47451
      steel_depth_mm: 855
      steel_mpa: 670
      concrete_mpa: 43
    deck:
      span_m: 64.5
      load_kn_m: 500
      span_resistance_mnm: {<<: *tendons, tendons: 48, depth_mm: 600}
      support_resistances_mnm: [*over_3, *over_5]

alternatives:  # assumed
  lower_speed: {speed_limit_m_s: 33.3}
  thicker_wall: {cases: [support_4], extra_thickness_m: 0.3}
  guard: {cases: [support_3_passenger, support_4], guarded_share: 0.9}
  stronger_deck: {deck_strength_factor: 1.7}
