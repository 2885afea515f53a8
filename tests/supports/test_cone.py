import numpy as np
import pytest
from pytest import approx

from spanwatch.outcome import NotAssessed
from spanwatch.supports.piles.cone import Sounding, behaviour_index, friction_angle_deg, interpret
from spanwatch.supports.piles.soil import Layer, Soil

DEPTH = np.arange(1, 101) / 10
UNDER_WATER = Soil((), 0)


def sand_mpa(angle_deg):
    return 0.1 * np.sqrt(10 * DEPTH / 100) * 10 ** ((angle_deg - 17.6) / 11)


def layers(cone_mpa, sleeve_mpa, bottoms=(5, 10), above=UNDER_WATER):
    return interpret(
        Sounding("test", DEPTH, cone_mpa, sleeve_mpa), above, bottoms, 19.81
    ).soil.layers


def test_the_friction_angle_follows_kulhawy_and_mayne():
    assert friction_angle_deg(np.array([1e4, 5e3]), np.array([100, 25])) == approx([39.6, 39.6])


def test_at_one_atmosphere_the_behaviour_index_is_the_distance_on_robertsons_chart():
    index = behaviour_index(
        np.array([10_200.0]), np.array([100.0]), np.array([200]), np.array([100.0])
    )
    assert index == approx(np.hypot(3.47 - 2, 1.22))


def test_layers_recover_their_angles_and_none_exceeds_the_api_charts():
    cone = sand_mpa(np.where(DEPTH <= 5, 35, 44))
    found = layers(cone, 0.005 * cone)
    assert [layer.friction_angle_deg for layer in found] == approx([35, 40])
    assert [layer.subgrade_mn_m3 for layer in found] == approx([22, 45])
    assert all(layer.looks_like_sand for layer in found)


def test_a_stiff_clay_is_told_by_its_friction_and_a_soft_one_by_its_resistance_alone():
    stiff = np.where(DEPTH <= 5, sand_mpa(35), 2.8)
    sleeve = np.where(DEPTH <= 5, 0.005, 0.06) * stiff
    assert [layer.looks_like_sand for layer in layers(stiff, sleeve)] == [True, False]
    soft = np.where(DEPTH <= 5, sand_mpa(35), 0.8)
    assert [layer.looks_like_sand for layer in layers(soft, DEPTH * np.nan)] == [True, False]


def test_ground_that_was_drilled_out_must_be_given_as_layers():
    cone = np.where(DEPTH < 3, np.nan, sand_mpa(35))
    with pytest.raises(NotAssessed, match=r"no readings from 0\.00 to 3\.00 m"):
        layers(cone, 0.005 * cone)
    fill = Soil((Layer(3, 28, 19.81, 8),), 0)
    found = layers(cone, 0.005 * cone, above=fill)
    assert [layer.friction_angle_deg for layer in found] == approx([28, 35, 35])


def test_a_test_is_not_continued_below_its_end():
    with pytest.raises(NotAssessed, match=r"10\.00 to 20\.00 m"):
        layers(sand_mpa(35), DEPTH * np.nan, bottoms=(5, 20))
