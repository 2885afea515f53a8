"""A chart as a small PNG image."""

import io
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from PIL import Image

from spanwatch.report.charts import Band, Bars, Chart, Dots, Layer, Line, Rule
from spanwatch.report.style import COLOURS, INK, PALE, dots, drawing, series

WIDTH_IN, HEIGHT_IN, DPI = 4.2, 2.75, 180
HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "///", "||||")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_NAME = 26
_LETTER_IN, _LEGEND_LINE_IN = 0.066, 0.17


def paint(chart: Chart) -> bytes:
    height_in = max(HEIGHT_IN, 1.0 + 0.17 * len(chart.rows))
    with drawing(WIDTH_IN, height_in) as figure:
        # Margins follow from the labels' lengths. Matplotlib's own layout would draw it all twice.
        figure.set_layout_engine(None)
        figure.set_dpi(DPI)
        axes = figure.add_subplot()
        shown = [(_add(axes, layer, chart), _short(layer.label)) for layer in chart.layers]
        _scale(axes, chart)
        legend_in = _legend(figure, [entry for entry in shown if entry[1]])
        names_in = _LETTER_IN * max((len(_short(row)) for row in chart.rows), default=0)
        figure.subplots_adjust(
            left=(0.2 + names_in if chart.rows else 0.68) / WIDTH_IN,
            right=0.97,
            bottom=0.45 / height_in,
            top=1 - (0.12 + legend_in) / height_in,
        )
        return _png(figure)


def _add(axes: Axes, layer: Layer, chart: Chart) -> Any:
    look: dict[str, Any]
    match layer:
        case Line():
            look = {"color": INK, "linewidth": 0.5} if layer.faint else series(layer.style)
            marker = dots(layer.style)["marker"] if layer.marked else ""
            return axes.plot(layer.x, layer.y, marker=marker, **look)[0]
        case Dots() if layer.faint:
            look = {"color": "#8A929E", "markersize": 2, "markeredgewidth": 0}
            return axes.plot(layer.x, layer.y, "o", **look)[0]
        case Dots():
            look = {**dots(layer.style), "markersize": layer.size, "markeredgewidth": 0}
            return axes.plot(layer.x, layer.y, **look)[0]
        case Band():
            return axes.fill_between(layer.x, layer.low, layer.high, color=PALE, linewidth=0)
        case Bars():
            return _bars(axes, layer, flat=bool(chart.rows))
        case Rule(y=None):
            return axes.axvline(layer.x, color=INK, linestyle=":", linewidth=1.1)
        case _:
            return axes.axhline(layer.y or 0, color=INK, linestyle=(0, (8, 3)), linewidth=1)


def _bars(axes: Axes, bars: Bars, *, flat: bool) -> PolyCollection:
    """One collection: a rectangle apiece would take a millisecond each."""
    at = np.asarray(bars.at)
    if at.dtype.kind == "M":
        axes.xaxis_date()
        at = date2num(at)
    left, right = at - bars.width / 2, at + bars.width / 2
    base = np.broadcast_to(bars.base, at.shape)
    top = base + np.asarray(bars.size)
    corners = np.array([[left, base], [left, top], [right, top], [right, base]]).transpose(2, 0, 1)
    shapes = PolyCollection(
        list(corners[..., ::-1] if flat else corners),
        facecolor=COLOURS[bars.style % len(COLOURS)],
        hatch=HATCHES[bars.style % len(HATCHES)],
        edgecolor="white",
        linewidth=0,
    )
    axes.add_collection(shapes)
    axes.autoscale_view()
    return shapes


def _scale(axes: Axes, chart: Chart) -> None:
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    for axis, logarithmic, name in ((axes.xaxis, chart.x_log, "x"), (axes.yaxis, chart.y_log, "y")):
        if logarithmic:
            axes.set(**{f"{name}scale": "log"})
            steps = (1.0, 2.0, 5.0) if name == "x" else (1.0,)
            axis.set_major_locator(LogLocator(subs=steps, numticks=7))
            axis.set_major_formatter(FuncFormatter(_power))
            axis.set_minor_locator(NullLocator())
        elif axis.have_units():
            dates = AutoDateLocator(minticks=3, maxticks=6, interval_multiples=False)
            # So few ticks need longer steps than Matplotlib has.
            dates.intervald = {unit: [*own, 2 * own[-1]] for unit, own in dates.intervald.items()}
            axis.set_major_locator(dates)
            axis.set_major_formatter(ConciseDateFormatter(dates))
        else:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            axes.ticklabel_format(axis=name, useOffset=False)  # type: ignore[arg-type]
    if chart.x_limits != (None, None):
        axes.set_xlim(*chart.x_limits)
    if chart.y_limits != (None, None):
        axes.set_ylim(*chart.y_limits)
    if chart.rows:
        axes.set_yticks(range(len(chart.rows)), [_short(row) for row in chart.rows])
        axes.set_ylim(len(chart.rows) - 0.5, -0.5)


def _power(value: float, _position: int) -> str:
    if 0.001 <= value < 10_000:
        return f"{value:g}"
    return "10" + str(round(math.log10(value))).translate(_RAISED)


def _legend(figure: Figure, entries: list[tuple[Any, str]]) -> float:
    """Put the legend above the axes, where it hides nothing, and return its height in inches."""
    if not entries:
        return 0.0
    handles, labels = zip(*entries, strict=True)
    for lines in range(1, len(labels) + 1):
        columns = [labels[first : first + lines] for first in range(0, len(labels), lines)]
        if sum(0.45 + _LETTER_IN * max(map(len, column)) for column in columns) < WIDTH_IN:
            break
    spacing = {
        "columnspacing": 1.2,
        "handletextpad": 0.5,
        "labelspacing": 0.3,
        "borderaxespad": 0.1,
    }
    figure.legend(handles, labels, loc="upper center", ncols=len(columns), **spacing)
    return _LEGEND_LINE_IN * lines


def _short(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _png(figure: Figure) -> bytes:
    """With a palette, an image takes a third of the space."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = io.BytesIO()
    paletted = picture.quantize(96, Image.Quantize.FASTOCTREE)
    # Averaging leaves the paper faintly grey.
    paletted.putpalette([255 if level > 250 else level for level in paletted.getpalette() or []])
    paletted.save(image, "PNG")
    return image.getvalue()
