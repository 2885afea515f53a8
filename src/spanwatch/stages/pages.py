"""A run's report and workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from spanwatch.report.page import render
from spanwatch.stages.context import Context
from spanwatch.store.product import Product
from spanwatch.store.runs import Results


@dataclass(frozen=True)
class Pages:
    """Files for the run's folder by name, and PNG images by title."""

    files: dict[str, bytes]
    key_plots: dict[str, bytes] = field(default_factory=dict)


def run(
    ctx: Context,
    results: Results,
    previous: Results | None,
    history: Sequence[Mapping[str, Any]],
    tables: Mapping[str, str],
    products: Sequence[Product],
) -> Pages:
    """`tables` holds the digest of each published table, by name."""
    files = {"report.html": render("report.html", results=results).encode()}
    for product in products:
        if product.has_table("supports_pages"):
            studies = product.table("supports_pages")
            files |= {row.file: row.html.encode() for row in studies.itertuples()}
    return Pages(files)
