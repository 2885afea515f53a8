"""Self-contained HTML from the templates. Every value is escaped."""

from functools import cache
from typing import Any

import jinja2


def number(value: float | None, form: str = ".2f") -> str:
    """A number with a true minus sign, or a dash where there is none."""
    if value is None or value != value:
        return "–"
    text = format(value, form)
    return "−" + text[1:] if text.startswith("-") else text


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("spanwatch.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    return environment


def render(template: str, **values: Any) -> str:
    """Fill a template of `report/templates`. A page extends `page.html`."""
    return _templates().get_template(template).render(values)
