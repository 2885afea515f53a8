import csv

import numpy as np
import pytest
from pytest import approx

from spanwatch.loggers.cpt import read_cone_test
from spanwatch.outcome import InputError
from spanwatch.supports.piles.cone import interpret
from spanwatch.supports.piles.soil import Soil

BORSSELE = "N6016_BH_WFS1-2_AGS4_150909.ags"
GEF = """#GEFID= 1, 1, 0
#COLUMNINFO= 1, kPa, friction, 3
#COLUMNINFO= 2, m, length, 1
#COLUMNINFO= 3, MPa, cone, 2
#COLUMNVOID= 3, 9999
#MEASUREMENTVAR= 13, 1.5, m, pre-drilled
#EOH=
10 1.0 0.1
20 2.0 9999
30 3.0 6.0
"""
AGS4 = """"GROUP","SCPT"
"HEADING","LOCA_ID","SCPT_DPTH","SCPT_RES"
"UNIT","","m","kPa"
"DATA","A","1.0","4000"
"DATA","B","1.0","7000"
"DATA","B","2.0","8000"
"""


def real(public_data, name):
    return read_cone_test(name, (public_data / "cpt" / name).read_bytes())


def readings(sounding):
    return np.column_stack([sounding.depth_m, sounding.cone_mpa, sounding.sleeve_mpa])


def below_header(public_data, name):
    return (public_data / "cpt" / name).read_text("latin-1").split("#EOH")[1].splitlines()[1:]


def test_a_real_gef_file_gives_its_corrected_depths_and_no_value_for_its_voids(public_data):
    peer = np.loadtxt(below_header(public_data, "cpt.gef"), delimiter=";", usecols=(9, 1, 3))
    peer[peer == -999999] = np.nan
    assert readings(real(public_data, "cpt.gef")) == approx(peer, nan_ok=True)


def test_a_real_gef_file_with_negative_depths_is_read_downward(public_data):
    peer = np.loadtxt(below_header(public_data, "cpt3.gef")) * [-1, 1, 1]
    assert readings(real(public_data, "cpt3.gef")) == approx(peer)


def test_a_real_ags4_file_gives_each_column_in_its_own_unit(public_data):
    text = (public_data / "cpt" / BORSSELE).read_text("latin-1").split('"GROUP","SCPT"')[1]
    rows = [row[3:6] for row in csv.reader(text.splitlines()) if row[:1] == ["DATA"]]
    peer = np.array([[float(cell or "nan") for cell in row] for row in rows]) * [1, 1, 1e-3]
    assert readings(real(public_data, BORSSELE)) == approx(peer, nan_ok=True)


def test_the_soft_top_of_a_real_test_is_not_sand_and_the_dense_layer_below_is(public_data):
    soil = interpret(real(public_data, "cpt3.gef"), Soil((), 0), (1, 7, 9, 13), 18).soil
    assert [layer.looks_like_sand for layer in soil.layers[1::2]] == [False, True]


def test_gef_columns_go_by_quantity_and_a_drilled_hole_has_no_readings():
    expected = [[1, np.nan, 0.01], [2, np.nan, 0.02], [3, 6, 0.03]]
    assert readings(read_cone_test("a.gef", GEF.encode())) == approx(
        np.array(expected), nan_ok=True
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("depth_m,qc_mpa,fs_kpa\n0.5,4.2,30\n1.5,5.25,45\n", "utf-8-sig"),
        ("Depth (m);qc (MPa);fs (kPa)\r\n0,5;4,2;30\r\n1,5;5,25;45\r\n", "cp1252"),
        ("fs [MPa]\tqc [kN/m²]\tDepth [cm]\n0.045\t5250\t-150\n0.03\t4200\t-50\n", "utf-16"),
    ],
)
def test_a_table_gives_the_same_readings_however_it_was_saved(text, encoding):
    sounding = read_cone_test("site/a.csv", text.encode(encoding))
    assert readings(sounding) == approx(np.array([[0.5, 4.2, 0.03], [1.5, 5.25, 0.045]]))
    assert sounding.name == "a.csv"


def test_one_of_several_tests_is_chosen_by_its_name():
    assert read_cone_test("a.ags", AGS4.encode(), "B").cone_mpa == approx([7, 8])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (AGS4, "holds the tests A, B; name one"),
        (AGS4.replace('"2.0","8000"', '"2.0"'), "line 6: it has 3 cells"),
        (GEF.replace("6.0", "six"), "line 10: 'six' is no number"),
        (GEF.replace("3.0 6.0", "3.0"), "line 10: the header describes 3 columns"),
        (GEF.split("#EOH")[0], "cut short"),
        ('"**PROJ"\n"*PROJ_ID"\n', "AGS3"),
        ("depth_m,qc\n1,4\n2,5\n", "qc has no unit"),
        ("depth_m,qc_mpa\n1,4000\n2,5000\n", "no cone measures"),
        ("depth_m,qc_mpa\n2,4\n-2,5\n", "not levels"),
        ("depth_m,qc_mpa\n1,4\n2,5\n3,5\n1,4\n2,5\n", "starts again"),
        ("time,strain\n1,4\n", "head them depth_m"),
    ],
)
def test_an_unusable_file_is_refused_with_its_name_and_the_cause(text, cause):
    with pytest.raises(InputError, match=f"cone.txt.*{cause}"):
        read_cone_test("cone.txt", text.encode())
