"""Whether the last number of a file that has no last line end is all there."""

import math
import re
from collections.abc import Sequence

import numpy as np

from spanwatch.loggers.text.cells import Decimal, number


def is_complete(cell: str, above: Sequence[str], decimal: Decimal) -> bool:
    """A number that is cut short is still a number: 1.5e-06 becomes 1.5.

    It must end as those above do. Where they vary, it must be about as long and as large.
    """
    endings = {_ending(text) for text in above if re.search(r"\d", text)}
    value = number(cell, decimal)
    if value is None or math.isnan(value) or not endings:
        return value is not None and (bool(cell) or not endings)
    if len(endings) == 1 and len(above) > 4 and "" not in endings:
        return _ending(cell) in endings
    values = np.array([number(text, decimal) for text in above], dtype=np.float64)
    if np.isnan(values).all():
        return False
    low, high = np.nanmin(values), np.nanmax(values)
    is_long = len(_ending(cell)) >= min(map(len, endings)) - 1 and cell[-1].isdigit()
    return bool(_ending(cell) in endings and len(above) <= 4 and "e" not in "".join(endings)) or (
        is_long and bool(low - (high - low) <= value <= high + (high - low))
    )


def _ending(cell: str) -> str:
    """The pattern of a number from its decimal mark or exponent on."""
    return re.sub(r"\d", "0", cell.lstrip("+-0123456789").lower().replace("+", "-"))
