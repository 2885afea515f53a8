"""What can be wrong with a sensor. A set of faults is stored as the bits of one number."""

from collections.abc import Iterable
from typing import Literal, get_args

# In order of precedence.
Fault = Literal[
    "wrong unit",
    "missing",
    "implausible",
    "dead",
    "stuck",
    "inverted",
    "clipped",
    "drifting",
    "spiking",
    "gaps",
    "hum",
]
FAULTS: tuple[Fault, ...] = get_args(Fault)


def bits_of(faults: Iterable[Fault | None]) -> int:
    return sum(1 << FAULTS.index(fault) for fault in set(faults) if fault)
