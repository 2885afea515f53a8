from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_bvp

from spanwatch.outcome import NotAssessed
from spanwatch.supports.piles.equilibrium import SoilGivesWay
from spanwatch.supports.piles.model import build_model
from spanwatch.supports.piles.pile import HeadLoad, Pile
from spanwatch.supports.piles.soil import (
    Layer,
    Soil,
    resistance_coefficients,
    sand_springs,
    subgrade_mn_m3,
)
from spanwatch.supports.piles.static import capacity_factor, deflect, push_over
from spanwatch.supports.piles.study import study_pile

TUBE = Pile(0.61, 21, 210, wall_mm=9.5)
SAND = Soil((Layer(25, 39, 20.2, 34),), 0)
EI = 210e6 * np.pi / 64 * (0.61**4 - 0.591**4)
T = (EI / 34e3) ** 0.2
STUB = Pile(1.0, 3, 2000)


def test_a_long_pile_under_a_force_follows_matlock_and_reese():
    pile = deflect(build_model(TUBE, SAND, 138), HeadLoad(1))
    assert pile.head_deflection_mm == approx(2435 * T**3 / EI, rel=0.005)
    assert pile.head_deflection_mm == approx(0.0376, abs=5e-5)
    assert pile.head_rotation_mrad == approx(1623 * T**2 / EI, rel=0.005)
    assert pile.max_moment_knm == approx(0.772 * T, rel=0.005)


def test_a_long_pile_under_a_moment_follows_matlock_and_reese():
    pile = deflect(build_model(TUBE, SAND, 138), HeadLoad(0, 1))
    assert pile.head_deflection_mm == approx(1623 * T**2 / EI, rel=0.005)
    assert pile.moment_knm[0] == approx(1, rel=0.001)


def test_a_fixed_head_follows_matlock_and_reese():
    pile = deflect(build_model(replace(TUBE, head="fixed"), SAND, 138), HeadLoad(1))
    assert pile.head_deflection_mm == approx(930 * T**3 / EI, rel=0.005)
    assert pile.moment_knm[0] == approx(-0.93 * T, rel=0.005)


@pytest.mark.parametrize("loading", ["static", "cyclic"])
def test_a_heavy_load_agrees_with_the_differential_equation_solved_by_collocation(loading):
    soil = replace(SAND, loading=loading)

    def beam(z, state):
        springs = sand_springs(soil, 0.61, np.maximum(z, 1e-9), np.ones_like(z))
        return np.vstack([state[1:], -springs.respond(state[0])[0] / EI])

    def ends(head, toe):
        return [head[2], head[3] - 300 / EI, toe[2], toe[3]]

    z = np.linspace(0, 21, 400)
    peer = solve_bvp(beam, ends, z, np.zeros((4, z.size)), tol=1e-6, max_nodes=20_000)
    pile = deflect(build_model(TUBE, soil, 138), HeadLoad(300))
    assert peer.success
    assert pile.head_deflection_mm == approx(1e3 * peer.y[0, 0], rel=0.001)
    assert pile.max_moment_knm == approx(EI * peer.y[2].max(), rel=0.003)
    assert pile.head_deflection_mm > 1.5 * 300 * 0.0376


def test_the_deflection_converges_with_the_mesh_in_layered_soil():
    soil = Soil((Layer(1.37, 29, 18, 8), Layer(25, 38, 20, 35)), 0.8)
    pile = replace(TUBE, free_m=1.1)
    *coarser, finest = (
        deflect(build_model(pile, soil, n), HeadLoad(200)).head_deflection_mm
        for n in (10, 40, 160, 400)
    )
    errors = np.abs(np.array(coarser) / finest - 1)
    assert errors[0] > errors[1] > errors[2]
    assert errors[1] < 1e-3


@pytest.mark.parametrize(
    ("angle", "chart"), [(25, (1.2, 2.05, 15.7)), (30, (1.9, 2.65, 28.7)), (40, (4.6, 4.4, 104))]
)
def test_the_resistance_coefficients_follow_the_api_chart(angle, chart):
    assert resistance_coefficients(np.array(angle)) == approx(chart, rel=0.02)


def test_the_subgrade_modulus_is_held_above_the_table_and_falls_below_it():
    assert [subgrade_mn_m3(angle) for angle in (25, 35, 45)] == approx([5.4, 22, 45])
    assert subgrade_mn_m3(20) == approx(5.4**2 / 11)


def test_cyclic_springs_are_weaker_near_the_surface_only():
    depth, length = np.array([0.61, 5.0]), np.ones(2)
    static = sand_springs(SAND, 0.61, depth, length)
    cyclic = sand_springs(replace(SAND, loading="cyclic"), 0.61, depth, length)
    assert static.limit_kn / cyclic.limit_kn == approx([2.2 / 0.9, 1])


def test_water_lightens_only_the_soil_below_its_table():
    depth = np.array([1.0, 5.0])
    assert replace(SAND, water_table_m=2).effective_stress_kpa(depth) == approx([20.2, 71.57])
    assert replace(SAND, water_table_m=-9).effective_stress_kpa(depth) == approx([10.39, 51.95])


def test_the_capacity_of_a_stub_is_that_of_a_rigid_body():
    soil = replace(SAND, loading="cyclic")
    c1, c2, _ = resistance_coefficients(np.array(39))
    # p = a·z² + b·z; the pile turns about the depth that halves the moment about its head.
    a, b = 0.9 * 10.39 * c1, 0.9 * 10.39 * c2
    force, moment = np.poly1d([a / 3, b / 2, 0, 0]), np.poly1d([a / 4, b / 3, 0, 0, 0])
    pivot = max(root.real for root in (moment - moment(3) / 2).roots if abs(root.imag) < 1e-9)
    turning = capacity_factor(build_model(STUB, soil, 60), HeadLoad(1))
    sliding = capacity_factor(build_model(replace(STUB, head="fixed"), soil, 60), HeadLoad(1))
    assert turning == approx(2 * force(pivot) - force(3), rel=0.002)
    assert sliding == approx(force(3))


def test_a_load_just_below_the_capacity_is_carried_and_one_just_above_is_not():
    model = build_model(STUB, SAND, 60)
    capacity = capacity_factor(model, HeadLoad(1))
    pile = deflect(model, HeadLoad(0.99 * capacity))
    assert pile.reaction_kn_m @ model.spring_length_m == approx(0.99 * capacity, rel=1e-4)
    with pytest.raises(SoilGivesWay, match="cannot carry"):
        deflect(model, HeadLoad(-1.01 * capacity))


def test_a_slender_pile_that_would_plough_through_the_soil_gets_no_deflection():
    study = study_pile(TUBE, SAND, HeadLoad(8000))
    assert study.capacity_factor > 1
    assert study.deflected is None
    assert study.scour[0].soil_carries_load is False
    assert "cannot carry" in study.remarks.not_assessed[0].reason


def test_the_push_over_softens_until_a_tenth_of_the_diameter():
    points = push_over(build_model(TUBE, SAND, 80), HeadLoad(1))
    deflections = [point.head_deflection_mm for point in points]
    assert deflections[-1] == approx(61, rel=0.001)
    assert (np.diff(deflections, 2) > 0).all()


def test_scour_is_the_same_as_a_pile_that_stands_further_out_of_the_ground():
    scoured = study_pile(TUBE, SAND, HeadLoad(100), scour_depths_m=[2]).scour
    shorter = study_pile(replace(TUBE, embedded_m=19, free_m=2), SAND, HeadLoad(100)).scour[0]
    for field in ("stiffness_kn_mm", "frequency_hz", "head_deflection_mm", "capacity_kn"):
        assert getattr(scoured[1], field) == approx(getattr(shorter, field), rel=1e-4)
    flexibility = (2.435 * T**3 + 2 * 1.623 * T**2 * 2 + 1.75 * T * 4 + 8 / 3) / EI
    assert scoured[1].stiffness_kn_mm == approx(1e-3 / flexibility, rel=0.005)
    assert scoured[1].frequency_hz < scoured[0].frequency_hz


def test_yield_large_deflection_and_a_coarse_mesh_are_warned_of():
    study = study_pile(TUBE, SAND, HeadLoad(900), elements=6, scour_depths_m=[])
    warned = {caution.what for caution in study.remarks.warnings}
    assert warned == {"head_deflection_mm", "max_moment_knm", "elements"}
    assert not study_pile(TUBE, SAND, HeadLoad(100)).remarks.warnings


def test_soil_that_ends_above_the_toe_is_refused():
    with pytest.raises(NotAssessed, match="described to 25 m"):
        build_model(replace(TUBE, embedded_m=26), SAND, 40)
