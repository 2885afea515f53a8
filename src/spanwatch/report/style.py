"""How every figure looks, and how it gets into a page.

Colours are Okabe and Ito's, which colour-blind readers can tell apart. Each series also has its
own dash and marker, so that nothing is said by colour alone.
"""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, INK, GREY, PALE = "#CC79A7", "#56B4E9", "#1B1F24", "#6B7280", "#D9DEE5"

COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (1, 3)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # users' names stay text
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=COLOURS, linestyle=DASHES),
    "grid.color": "#E8EBEF",
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "date.converter": "concise",
    "svg.hashsalt": "spanwatch",
}
# matplotlib's settings are global, and bridges may be drawn side by side.
_drawing = threading.RLock()


def series(index: int) -> dict[str, Any]:
    """The colour and dash of a figure's `index`-th line."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def dots(index: int) -> dict[str, Any]:
    """The colour and marker of a figure's `index`-th set of points, for `plot`."""
    return {**series(index), "linestyle": "", "marker": MARKERS[index % len(MARKERS)]}


@contextmanager
def drawing(width_in: float = 6.4, height_in: float = 3.4) -> Iterator[Figure]:
    """A figure in the house style. Draw and save it inside the block.

    Mathematical text is off, so give logarithmic axes a plain formatter.
    """
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield Figure(figsize=(width_in, height_in), layout="constrained")


def png(figure: Figure, dpi: int = 150) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi, metadata={"Software": None})
    return image.getvalue()
