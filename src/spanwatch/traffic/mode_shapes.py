"""The shapes of which a mode's part of an influence line is taken to be a mixture."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, shift

from spanwatch.signals.passage import Floats
from spanwatch.traffic.influence_line import InfluenceLine

# The main lobe ends where the line has fallen to this share of its peak, or at the bridge's end if
# that is within this share of the lobe's length.
LOBE_SHARE, NEAR_END = 0.03, 0.2
# The prior deviation of a mode's part of the line, over the line's peak.
USUAL_PART = 0.6
# A main lobe over this share of the bridge is taken for one span's. Its first mode's part is then
# known to within the other share.
ONE_SPAN, PROJECTION_DOUBT = 0.7, 0.06
# Rail and sleepers spread an axle's load with about this standard deviation.
SPREAD_M = 0.2
# A blow at a rail joint may drive a mode as hard as an axle that stands this far into the span.
JOINT_M = 0.25


@dataclass(frozen=True, eq=False)
class Shapes:
    """Rows on a line's even grid. The amount of each is expected to be its `usual` one, ±1."""

    rows: Floats
    usual: Floats

    def only(self, chosen: NDArray[np.bool_]) -> "Shapes":
        return Shapes(self.rows[chosen], self.usual[chosen])

    def narrowed(self, deviations: Floats) -> "Shapes":
        """The same usual mixture, with these shares of each shape's prior deviation."""
        return Shapes(deviations[:, None] * self.rows, self.usual / deviations)

    def moved(self, steps: float) -> "Shapes":
        """The same shapes, further along the grid."""
        return Shapes(
            np.array([shift(row, steps, mode="grid-constant") for row in self.rows]), self.usual
        )


def likely_shapes(line: InfluenceLine, length_m: float, start_m: float = 0.0) -> Shapes:
    """Those of any mode, on a bridge that starts at `start_m`."""
    line = InfluenceLine(line.position_m - start_m, line.mpa_per_kn)
    rows = _waves(line.position_m, length_m, main_lobe_m(line, length_m))
    return Shapes(USUAL_PART * abs(line.peak_mpa_per_kn) * rows, np.zeros(len(rows)))


def is_one_span(line: InfluenceLine, length_m: float) -> bool:
    return bool(np.ptp(main_lobe_m(line, length_m)) > ONE_SPAN * length_m)


def one_span_shapes(line: InfluenceLine, length_m: float, start_m: float) -> Shapes:
    """Those of one span's first bending mode: a half sine wave, and ways of bending it.

    Modes are orthogonal, so a mode's part is the line's projection on it. That hardly depends on
    the exact shape, and so fixes the part's size where trains of one speed could not.
    """
    ordinates = line.mpa_per_kn
    sine, *others = _waves(line.position_m - start_m, length_m, (0.0, length_m))
    part = sine * (sine @ ordinates) / (sine @ sine)
    bends = USUAL_PART * abs(line.peak_mpa_per_kn) * np.array(others)
    bends -= np.outer(bends @ ordinates, part) / (part @ ordinates)
    usual = np.r_[1 / PROJECTION_DOUBT, np.zeros(len(bends))]
    return Shapes(np.vstack([PROJECTION_DOUBT * part, bends]), usual)


def _waves(at_m: Floats, length_m: float, lobe_m: tuple[float, float]) -> Floats:
    """Half sine waves over the line's main lobe and either side of it, and over the bridge.

    These serve a member with a mode of its own, and a continuous beam. A squared sine allows for
    restrained ends, and the last row for blows at the rail joints.
    """

    def waves(from_m: float, to_m: float, count: int = 1) -> Floats:
        return np.sin(count * np.pi * np.clip((at_m - from_m) / (to_m - from_m), 0.0, 1.0))

    lobe = waves(*lobe_m)
    shapes = [lobe, lobe**2 / 2, waves(*lobe_m, 2) / 4, waves(0, length_m, 3) / 8]
    if lobe_m != (0, length_m):
        shapes += [waves(0, length_m), waves(0, length_m, 2)]
    sides_m = ((0, lobe_m[0]), (lobe_m[1], length_m))
    shapes += [waves(*side_m) / 2 for side_m in sides_m if side_m[0] < side_m[1]]
    spread = gaussian_filter1d(shapes, SPREAD_M / (at_m[1] - at_m[0]), mode="constant")
    blows = np.exp(-(((at_m - [[0], [length_m]]) / SPREAD_M) ** 2) / 2)
    return np.vstack([spread, np.pi * JOINT_M / length_m * blows.sum(axis=0)])


def main_lobe_m(line: InfluenceLine, length_m: float) -> tuple[float, float]:
    shares = line.mpa_per_kn / line.peak_mpa_per_kn
    peak, low = np.argmax(shares), np.flatnonzero(shares < LOBE_SHARE)
    start_m = line.position_m[low[low < peak].max(initial=0)]
    end_m = line.position_m[low[low > peak].min(initial=len(shares) - 1)]
    near_m = NEAR_END * (end_m - start_m)
    return (
        start_m if abs(start_m) > near_m else 0.0,
        end_m if abs(end_m - length_m) > near_m else length_m,
    )
