"""The fleet's page: which bridges need attention, and when."""

from collections.abc import Mapping, Sequence
from typing import Any

from spanwatch.report.page import render


def fleet_entry(
    bridge_id: str, results: Mapping[str, Any] | None, failure: str | None
) -> dict[str, Any]:
    """A bridge's line, from its last published results and the failure of its last run, if any."""
    return {
        "bridge": bridge_id,
        "failure": failure,
        "report": results and f"{bridge_id}/{results['report']}",
        "alerts": results["alerts"] if results else [],
    }


def by_urgency(entries: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(entries, key=lambda e: (-len(e["alerts"]), not e["failure"], e["bridge"]))


def fleet_page(summary: Mapping[str, Any]) -> str:
    return render("fleet.html", summary=summary)
