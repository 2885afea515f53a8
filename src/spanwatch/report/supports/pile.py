"""The words and tables of a pile study."""

from collections.abc import Mapping
from typing import Any

from spanwatch.report.supports.sheet import Report, Sheet, Table, figures, yes_or_no
from spanwatch.supports.piles.cone import ConeProfile
from spanwatch.supports.piles.study import PileStudy

Results = Mapping[str, Any]

METHOD = (
    "An elastic Euler-Bernoulli pile with consistent mass, on the API's p-y springs for sand "
    "(DESTination RAIL D2.2, chapter 8). Frequencies are those of small vibrations. Scour lowers "
    "the whole bed. Loads and soil are used as given, without partial factors. Axial load, "
    "neighbouring piles, gaps behind the pile, liquefaction and radiation damping are left out."
)


def pile_sheet(results: Results) -> Sheet:
    history = [_history(results["time_history"])] if results["time_history"] else []
    return Sheet(
        title=f"{results['name']}: pile in sand",
        finding=_finding(results),
        summary=[_static(results), _scour(results), *history],
        details=[_layers(results["soil"])],
        method=METHOD,
        results=results,
    )


def pile_report(sheet: Sheet, study: PileStudy, cone: ConeProfile | None) -> Report:
    from spanwatch.report.supports.pile_plots import pile_plots

    series: dict[str, dict[str, Any]] = {}
    if study.deflected:
        columns: tuple[str, ...] = ("depth_m", "deflection_mm", "moment_knm")
        series["profile"] = {name: getattr(study.deflected, name) for name in columns}
    if study.shaken:
        columns = ("time_s", "lateral_kn", "head_deflection_mm", "head_acceleration_m_s2")
        series["time_history"] = {name: getattr(study.shaken.history, name) for name in columns}
    return Report(sheet, pile_plots(study, cone), series)


def _finding(results: Results) -> str:
    load = f"{results['load']['lateral_kn']:g} kN"
    if moment_knm := results["load"]["moment_knm"]:
        load += f" and {moment_knm:g} kN·m"
    if results["soil_carries_load"] is None:
        return f"The response to {load} is not assessed."
    if not results["soil_carries_load"]:
        return f"The soil cannot carry {load}."
    doubt = "" if results["soil"]["looks_like_sand"] else " Some of the soil is not sand."
    return (
        f"Under {load} the head moves {figures(results['head_deflection_mm'])} mm, and the "
        f"largest moment is {figures(results['max_moment_knm'])} kN·m.{doubt}"
    )


def _static(results: Results) -> Table:
    last = results["push_over"][-1] if results["push_over"] else {}
    rows = [
        ("Deflection at the head, mm", results["head_deflection_mm"]),
        ("Deflection at the ground, mm", results["ground_deflection_mm"]),
        ("Rotation of the head, mrad", results["head_rotation_mrad"]),
        ("Largest moment, kN·m", results["max_moment_knm"]),
        ("Its depth, m", results["max_moment_depth_m"]),
        ("Its bending stress, MPa", results["max_stress_mpa"]),
        ("Force at the end of the push-over, kN", last.get("lateral_kn")),
        *([("Moment with that force, kN·m", last["moment_knm"])] if last.get("moment_knm") else []),
        *((f"Frequency {i}, Hz", hz) for i, hz in enumerate(results["frequencies_hz"], 1)),
        (
            f"Change with twice the {results['elements']} elements, %",
            results["mesh_change_percent"],
        ),
    ]
    return Table(
        "Response",
        ["Quantity", "Value"],
        [(label, figures(value)) for label, value in rows],
        "The push-over ends where the pile has moved a tenth of its diameter at the ground, "
        "or the soil gives way.",
    )


def _scour(results: Results) -> Table:
    columns = {
        "scour_m": "Scour, m",
        "stiffness_kn_mm": "Stiffness, kN/mm",
        "frequency_hz": "Frequency, Hz",
        "capacity_kn": "Soil's limit, kN",
        "head_deflection_mm": "Head, mm",
        "max_moment_knm": "Moment, kN·m",
    }
    return Table(
        "Scour",
        list(columns.values()),
        [[figures(row[column]) for column in columns] for row in results["scour"]],
        "The soil's limit is for a force alone, on a pile that cannot break. "
        "A slender pile yields long before it.",
        text_columns=0,
    )


def _history(history: Results) -> Table:
    energy = history["energy"]
    rows = [
        ("Largest deflection of the head, mm", history["peak_deflection_mm"]),
        ("Deflection at the end, mm", history["final_deflection_mm"]),
        ("Largest moment, kN·m", history["max_moment_knm"]),
        ("Work put in, kJ", energy["work_in_kj"]),
        ("Stored and kinetic at the end, kJ", energy["stored_kj"] + energy["kinetic_kj"]),
        ("Dissipated in the soil's loops, kJ", energy["hysteretic_kj"]),
        ("Dissipated by viscous damping, kJ", energy["viscous_kj"]),
        ("Energy out of balance, %", energy["imbalance_percent"]),
        ("Change of the peaks with twice the step, %", history["step_change_percent"]),
    ]
    return Table(
        "Time history",
        ["Quantity", "Value"],
        [(label, figures(value)) for label, value in rows],
        f"{history['steps']:,} steps of {figures(1e3 * history['step_s'])} ms, from rest.",
    )


def _layers(soil: Results) -> Table:
    numbers = ("friction_angle_deg", "unit_weight_kn_m3", "subgrade_mn_m3", "behaviour_index")
    rows = [
        [
            f"{layer['top_m']:g} to {layer['bottom_m']:g}",
            *(figures(layer[name]) for name in numbers),
            yes_or_no(layer["looks_like_sand"]),
        ]
        for layer in soil["layers"]
    ]
    source = f" Layers from a cone test ({soil['cpt_test']})." if soil["cpt_test"] else ""
    return Table(
        "Soil",
        ["Depth, m", "φ, °", "Weight, kN/m³", "k, MN/m³", "Ic", "Like sand"],
        rows,
        f"The API's curves for {soil['loading']} load.{source}",
    )
