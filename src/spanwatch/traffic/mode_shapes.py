"""The shapes of which a mode's part of an influence line is taken to be a mixture."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spanwatch.signals.passage import Floats
from spanwatch.traffic.influence_line import InfluenceLine

# The main lobe ends where the line has fallen to this share of its peak, or at the bridge's end if
# that is within this share of the lobe's length.
LOBE_SHARE, NEAR_END = 0.03, 0.2
# The prior deviation of a mode's part of the line, over the line's peak.
USUAL_PART = 0.6
# Rail and sleepers spread an axle's load with about this standard deviation.
SPREAD_M = 0.2
# A blow at a rail joint may drive a mode as hard as an axle that stands this far into the span.
JOINT_M = 0.25


def likely_shapes(line: InfluenceLine, length_m: float) -> Floats:
    """Rows on the line's even grid, each about as large as its amount may be.

    They are half sine waves over the bridge, and over the line's main lobe and either side of it:
    these serve a member with a mode of its own, and a continuous beam. A squared sine allows for
    restrained ends, and the last row for blows at the rail joints.
    """
    at_m, (start_m, end_m) = line.position_m, _lobe_m(line, length_m)

    def waves(from_m: float, to_m: float, count: int = 1) -> Floats:
        return np.sin(count * np.pi * np.clip((at_m - from_m) / (to_m - from_m), 0.0, 1.0))

    lobe = waves(start_m, end_m)
    shapes = [lobe, lobe**2 / 2, waves(start_m, end_m, 2) / 4, waves(0, length_m, 3) / 8]
    if (start_m, end_m) != (0, length_m):
        shapes += [waves(0, length_m), waves(0, length_m, 2)]
    sides_m = ((0, start_m), (end_m, length_m))
    shapes += [waves(*side_m) / 2 for side_m in sides_m if side_m[0] < side_m[1]]
    spread = gaussian_filter1d(shapes, SPREAD_M / (at_m[1] - at_m[0]), mode="constant")
    blows = np.exp(-(((at_m - [[0], [length_m]]) / SPREAD_M) ** 2) / 2)
    joints = np.pi * JOINT_M / length_m * blows.sum(axis=0)
    return USUAL_PART * abs(line.peak_mpa_per_kn) * np.vstack([spread, joints])


def _lobe_m(line: InfluenceLine, length_m: float) -> tuple[float, float]:
    shares = line.mpa_per_kn / line.peak_mpa_per_kn
    peak, low = np.argmax(shares), np.flatnonzero(shares < LOBE_SHARE)
    start_m = line.position_m[low[low < peak].max(initial=0)]
    end_m = line.position_m[low[low > peak].min(initial=len(shares) - 1)]
    near_m = NEAR_END * (end_m - start_m)
    return (
        start_m if abs(start_m) > near_m else 0.0,
        end_m if abs(end_m - length_m) > near_m else length_m,
    )
