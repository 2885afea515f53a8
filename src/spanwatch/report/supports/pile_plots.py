"""The figures of a pile study."""

import numpy as np
from matplotlib.axes import Axes

from spanwatch.report.style import BLUE, GREY, INK, ORANGE, VERMILION, dots, drawing, png, series
from spanwatch.report.supports.sheet import Plot
from spanwatch.supports.piles.cone import CLAY_LIKE_INDEX, ConeProfile
from spanwatch.supports.piles.newmark import History
from spanwatch.supports.piles.soil import sand_springs
from spanwatch.supports.piles.static import Deflected, PushPoint
from spanwatch.supports.piles.study import PileStudy

SPRING_DEPTHS_DIAMETERS = (1, 2, 4, 8)


def pile_plots(study: PileStudy, cone: ConeProfile | None) -> list[Plot]:
    plots = [_profiles(study.deflected)] if study.deflected else []
    plots += [_push_over(study, study.push_over)] if study.push_over else []
    plots += [_modes(study), _scour(study), _springs(study)]
    plots += [_cone(cone)] if cone else []
    if study.shaken:
        plots += [_history(study.shaken.history), _loops(study.shaken.history)]
    return plots


def _downward(axes: Axes) -> None:
    axes.invert_yaxis()
    axes.set_ylabel("Depth, m")


def _profiles(pile: Deflected) -> Plot:
    with drawing() as figure:
        panels = figure.subplots(1, 3, sharey=True)
        curves = {
            "Deflection, mm": (pile.deflection_mm, pile.depth_m),
            "Moment, kN·m": (pile.moment_knm, pile.depth_m),
            "Soil reaction, kN/m": (pile.reaction_kn_m, pile.spring_depth_m),
        }
        for axes, (label, curve) in zip(panels, curves.items(), strict=True):
            axes.axhline(0, color=GREY, linewidth=0.8)
            axes.plot(*curve)
            axes.set_xlabel(label)
        _downward(panels[0])
        return Plot("profiles", "The pile under its static load.", png(figure))


def _push_over(study: PileStudy, points: tuple[PushPoint, ...]) -> Plot:
    by_force = bool(points[-1].lateral_kn)
    field, label = ("lateral_kn", "Force, kN") if by_force else ("moment_knm", "Moment, kN·m")
    with drawing() as figure:
        axes = figure.subplots()
        loads = [getattr(point, field) for point in points]
        axes.plot([point.head_deflection_mm for point in points], loads, label="Push-over")
        given = getattr(study.load, field)
        if study.deflected:
            axes.plot(study.deflected.head_deflection_mm, given, **dots(1), label="Given load")
        else:
            axes.axhline(given, **series(1), label="Given load")
        axes.set(xlabel="Deflection of the head, mm", ylabel=label)
        axes.legend()
        return Plot("push_over", "The load at the head, raised to failure.", png(figure))


def _modes(study: PileStudy) -> Plot:
    modes = study.modes
    with drawing() as figure:
        panels = figure.subplots(1, len(modes.shapes), sharey=True, sharex=True)
        for axes, shape, hz in zip(panels, modes.shapes, modes.frequencies_hz, strict=True):
            axes.axhline(0, color=GREY, linewidth=0.8)
            axes.plot(shape, modes.depth_m)
            axes.set(title=f"{hz:.4g} Hz", xlabel="Shape")
        _downward(panels[0])
        return Plot("modes", "The first modes of vibration.", png(figure))


def _scour(study: PileStudy) -> Plot:
    fields = {
        "stiffness_kn_mm": "Stiffness of the head",
        "frequency_hz": "First frequency",
        "capacity_kn": "Soil's limit",
    }
    with drawing() as figure:
        axes = figure.subplots()
        for i, (field, label) in enumerate(fields.items()):
            values = np.array([getattr(row, field) for row in study.scour])
            depths = [row.scour_m for row in study.scour]
            axes.plot(depths, 100 * values / values[0], **(dots(i) | series(i)), label=label)
        axes.set(xlabel="Depth of scour, m", ylabel="Share that is left, %", ylim=(0, None))
        axes.legend()
        return Plot("scour", "What scour leaves of the pile's support.", png(figure))


def _springs(study: PileStudy) -> Plot:
    pile = study.pile
    spacing_m = min(pile.diameter_m, pile.embedded_m / max(SPRING_DEPTHS_DIAMETERS))
    depths = spacing_m * np.array(SPRING_DEPTHS_DIAMETERS)
    springs = sand_springs(study.soil, pile.diameter_m, depths, np.ones_like(depths))
    y = np.linspace(0, 3 * np.max(springs.limit_kn / springs.stiffness_kn_m), 200)
    with drawing() as figure:
        axes = figure.subplots()
        axes.plot(1e3 * y, springs.respond(y[:, None])[0], label=[f"{d:.3g} m" for d in depths])
        axes.set(xlabel="Deflection, mm", ylabel="Soil reaction, kN/m")
        axes.legend(title="Depth")
        return Plot("springs", f"The p-y curves for {study.soil.loading} load.", png(figure))


def _cone(cone: ConeProfile) -> Plot:
    layers, edges = cone.soil.layers, np.append(0.0, cone.soil.bottoms_m)
    with drawing() as figure:
        panels = resistance, angle, index = figure.subplots(1, 3, sharey=True)
        resistance.plot(cone.cone_mpa, cone.depth_m, color=BLUE, linewidth=0.8)
        angle.plot(cone.friction_angle_deg, cone.depth_m, color=BLUE, linewidth=0.6)
        used = [layer.friction_angle_deg for layer in layers]
        angle.stairs(used, edges, orientation="horizontal", baseline=None, color=INK, zorder=3)
        index.plot(cone.behaviour_index, cone.depth_m, color=BLUE, linewidth=0.8)
        index.axvline(CLAY_LIKE_INDEX, color=VERMILION, linestyle="--")
        labels = ("Cone resistance, MPa", "Friction angle, °", "Behaviour index Ic")
        for axes, label in zip(panels, labels, strict=True):
            axes.set_xlabel(label)
            for top, layer in zip(edges, layers, strict=False):
                if not layer.looks_like_sand:
                    axes.axhspan(top, layer.bottom_m, color=ORANGE, alpha=0.25, linewidth=0)
        _downward(resistance)
        caption = (
            "The cone test, with the layers' friction angles in black. Right of the dashed line "
            "a soil behaves like clay; layers that do not look like sand are shaded."
        )
        return Plot("cone_test", caption, png(figure))


def _history(history: History) -> Plot:
    curves = {
        "Force, kN": history.lateral_kn,
        "Head, mm": history.head_deflection_mm,
        "Head, m/s²": history.head_acceleration_m_s2,
    }
    with drawing() as figure:
        panels = figure.subplots(3, sharex=True)
        for axes, (label, values) in zip(panels, curves.items(), strict=True):
            axes.plot(history.time_s, values, linewidth=0.9)
            axes.set_ylabel(label)
        panels[-1].set_xlabel("Time, s")
        figure.align_ylabels()
        return Plot("time_history", "The force, and the motion of the head.", png(figure))


def _loops(history: History) -> Plot:
    with drawing() as figure:
        head, spring = figure.subplots(1, 2)
        head.plot(history.head_deflection_mm, history.lateral_kn, linewidth=0.7)
        head.set(title="Head", xlabel="Deflection, mm", ylabel="Force, kN")
        spring.plot(history.loop_deflection_mm, history.loop_reaction_kn_m, linewidth=0.7)
        spring.set(
            title=f"Soil at {history.loop_depth_m:.2f} m",
            xlabel="Deflection, mm",
            ylabel="Reaction, kN/m",
        )
        return Plot("loops", "The area of each loop is energy dissipated.", png(figure))
