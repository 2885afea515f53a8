"""Small study files, quick to work out."""

PILE = """
pile: {diameter_m: 0.61, wall_mm: 9.5, embedded_m: 8, youngs_modulus_gpa: 210, head_mass_t: 20}
soil: {cpt: cone.csv}
load: {lateral_kn: 50}
elements: 30
scour_depths_m: [1]
"""
ROBUSTNESS = """
derailments_per_km_year: 0.01
alternatives: {}
cases:
  pier:
    track_share: 0.5
    distance_m: 6
    speed_m_s: 40
    train_mass_t: 70
    support: {bearing: sliding, length_m: 10, thickness_m: 0.6, height_m: 7, impact_height_m: 2.5,
              axial_mn: 10, steel_mm2: 20000, steel_depth_mm: 540, steel_mpa: 560, concrete_mpa: 43}
    deck: {span_m: 60, load_kn_m: 450, span_resistance_mnm: 80, support_resistances_mnm: [90, 90]}
"""


def write_cone(folder, cone_mpa=8):
    rows = [f"{depth / 4},{cone_mpa},40" for depth in range(1, 41)]
    (folder / "cone.csv").write_text("\n".join(["depth_m,qc_mpa,fs_kpa", *rows]))


def write_studies(folder):
    (folder / "pile.yaml").write_text(PILE)
    (folder / "robustness.yaml").write_text(ROBUSTNESS)
    write_cone(folder)
