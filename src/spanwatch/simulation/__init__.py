"""Simulated bridges under simulated trains and wind, for the demo, tests and benchmarks.

Nothing here is used by an assessment, and nothing of an assessment is used here: the truth is
worked out independently of the code that has to recover it.
"""

from spanwatch.simulation.crossing import Crossing, Vehicle, make_up
from spanwatch.simulation.response import Response, blow, cross
from spanwatch.simulation.structure import Gauge, Mode, Structure, beam_gauge, panel_gauge

__all__ = [
    "Crossing",
    "Gauge",
    "Mode",
    "Response",
    "Structure",
    "Vehicle",
    "beam_gauge",
    "blow",
    "cross",
    "make_up",
    "panel_gauge",
]
