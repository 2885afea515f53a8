"""The report's evidence. Each function makes one section from a run's results and tables."""

import logging
from collections.abc import Callable

from spanwatch.report.blocks import Section
from spanwatch.report.evidence import ageing, calibration, damage, dynamics, records, strength
from spanwatch.report.evidence.material import Material

__all__ = ["Material", "sections"]

_SECTIONS: dict[str, Callable[[Material, str], Section]] = {
    "Coverage and sensor health": records.coverage,
    "Traffic": records.traffic,
    "Passages and spectra": dynamics.passages,
    "Model against measurement": calibration.model_against_measurement,
    "Dynamic allowance": dynamics.allowance,
    "Strength": strength.cases,
    "Corrosion": ageing.corrosion,
    "Fatigue": ageing.fatigue,
    "Signs of damage": damage.trends,
    "Past runs": strength.past_runs,
}
# A fault in a figure must not keep the night's verdicts and alerts from being published.
DRAWING_FAULTS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def sections(material: Material) -> list[Section]:
    """Those that have something to show or to say."""
    made = []
    for title, make in _SECTIONS.items():
        try:
            made.append(make(material, title))
        except DRAWING_FAULTS as fault:
            made.append(Section(title, notes=[could_not_draw(title, fault)]))
    return [section for section in made if section.figures or section.tables or section.notes]


def could_not_draw(title: str, fault: Exception) -> str:
    logging.getLogger("spanwatch").warning("Could not draw %s.", title, exc_info=fault)
    return (
        f"{title} could not be drawn ({type(fault).__name__}). That is a fault in spanwatch; the "
        "numbers are in results.json and the tables."
    )
