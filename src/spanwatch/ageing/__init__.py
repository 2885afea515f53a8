"""What time does to a member: corrosion and fatigue."""

from spanwatch.ageing.cycles import Cycles, count_cycles

__all__ = ["Cycles", "count_cycles"]
