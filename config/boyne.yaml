# The Boyne Viaduct's central span, from DESTination RAIL D2.2, "Report on Assessment of Bridges".
# Its logger files are not public, so this is a desk assessment: what the campaign measured is given
# under `earlier_campaign`. The report leaves many inputs out. Those are worked back from its results
# or assumed, as marked here and under `assumed`, so this is not an assessment of the real bridge.
# docs/validation/boyne.md sets the results beside the published ones.
id: boyne
name: Boyne Viaduct, central span (from published figures)
timezone: Europe/Dublin
length_m: 81
opened: 1932
target_beta: {jcss: {cost: large, consequences: large}}   # 3.7

members:
  rail_bearer:
    yield_strength_mpa: {distribution: lognormal, mean: 297, cov: 0.11}
    characteristic_yield_mpa: 230
    dead_load_mpa: 17.1
    superimposed_mpa: 13.0
    code_live_load_mpa: 82.9            # worked back
    determinant_length_m: 11.1          # worked back
    earlier_campaign:
      calibrated_live_load_mpa: 51.6    # worked back
      site_dynamics: {adr: 1.05, log_mean: -4.69, log_sigma: 0.71}   # ε assumed
    corrosion:
      environment: marine
      pitting_percent: 16.67            # about the average found on inspection
      plates: [{width_mm: 300, thickness_mm: 20, exposed_faces: 1}]  # assumed
    fatigue:
      curve: DNV-C                      # 125 MPa at two million cycles
      code_check: {lm71_range_mpa: 63.0, megatonnes_per_year: 5, life_years: 100,
                   strength_factor: 1.15, lambda_1: 1.162, dynamic_factor: 1}   # λ1·Φ2 worked back

  cross_beam:
    yield_strength_mpa: {distribution: lognormal, mean: 297, cov: 0.11}
    characteristic_yield_mpa: 230
    dead_load_mpa: 9.5                  # worked back
    superimposed_mpa: 7.2               # worked back
    code_live_load_mpa: 74.1            # worked back
    determinant_length_m: 19.2          # worked back
    earlier_campaign:
      calibrated_live_load_mpa: 63.5    # worked back
      site_dynamics: {adr: 1.05, log_mean: -4.69, log_sigma: 0.71}   # ε assumed
    corrosion:
      environment: marine
      pitting_percent: 16.67
      plates: [{width_mm: 300, thickness_mm: 20, exposed_faces: 1}]  # assumed
    fatigue:
      curve: DNV-C
      code_check: {lm71_range_mpa: 64.9, megatonnes_per_year: 5, life_years: 100,
                   strength_factor: 1.15, lambda_1: 0.821, dynamic_factor: 1}   # λ1·Φ2 worked back

  truss_diagonal:
    yield_strength_mpa: {distribution: lognormal, mean: 297, cov: 0.11}
    characteristic_yield_mpa: 230
    dead_load_mpa: 37.9                 # worked back
    superimposed_mpa: 28.9              # worked back
    code_live_load_mpa: 79.1            # worked back
    determinant_length_m: 81            # Φ = 1
    earlier_campaign:
      calibrated_live_load_mpa: 72.5    # assumed
    corrosion:
      environment: urban
      pitting_percent: 16.67
      plates: [{width_mm: 300, thickness_mm: 20, exposed_faces: 1}]  # assumed
    fatigue:
      curve: DNV-C
      code_check: {lm71_range_mpa: 72.5, megatonnes_per_year: 5, life_years: 100,
                   strength_factor: 1.15, lambda_1: 0.601, dynamic_factor: 1}   # λ1·Φ2 worked back

assumed:
  members.rail_bearer.code_live_load_mpa: Worked back from the spare capacities in Table 5.
  members.rail_bearer.determinant_length_m: Worked back from Φ = 1.42.
  members.rail_bearer.earlier_campaign.calibrated_live_load_mpa: Worked back from Table 5.
  members.rail_bearer.earlier_campaign.site_dynamics: &increment
    The ADR is published. The fitted increment is not, so its distribution is assumed.
  members.rail_bearer.corrosion.plates: &plates Assumed; the section's sizes are not published.
  members.rail_bearer.fatigue.code_check.lambda_1: &lambda
    The product λ1·Φ2, worked back from Table 8.
  members.cross_beam.dead_load_mpa: &permanent
    The factored permanent stress is worked back from Table 5, and split as on the rail bearer.
  members.cross_beam.superimposed_mpa: *permanent
  members.cross_beam.code_live_load_mpa: Worked back from Table 5, with and without the ADR.
  members.cross_beam.determinant_length_m: Worked back from Φ = 1.247.
  members.cross_beam.earlier_campaign.calibrated_live_load_mpa: Worked back from Table 5.
  members.cross_beam.earlier_campaign.site_dynamics: *increment
  members.cross_beam.corrosion.plates: *plates
  members.cross_beam.fatigue.code_check.lambda_1: *lambda
  members.truss_diagonal.dead_load_mpa: *permanent
  members.truss_diagonal.superimposed_mpa: *permanent
  members.truss_diagonal.code_live_load_mpa: Worked back from Table 5 and the calibrated live load.
  members.truss_diagonal.earlier_campaign.calibrated_live_load_mpa:
    Assumed equal to the stress range under LM71 in Table 8, which is its upper limit.
  members.truss_diagonal.corrosion.plates: *plates
  members.truss_diagonal.fatigue.code_check.lambda_1: *lambda
