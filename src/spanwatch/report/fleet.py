"""The fleet's page: which bridges need attention, and when."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

from spanwatch.hashing import plain
from spanwatch.report import overview
from spanwatch.report.page import render
from spanwatch.report.words import count, local

# In order of urgency.
STANDINGS = {
    "below_target": "Below target",
    "attention_now": "Needs attention",
    "run_failed": "Run failed",
    "not_assessed": "Not assessed",
    "attention_soon": "Check the monitoring",
    "action_planned": "Action ahead",
    "reservations": "With reservations",
    "in_order": "In order",
}


def fleet_entry(
    bridge_id: str, results: Mapping[str, Any] | None, failure: str | None
) -> dict[str, Any]:
    """A bridge's line, from its last published results and the failure of its last run, if any."""
    entry: dict[str, Any] = {"bridge": bridge_id, "name": bridge_id, "failure": failure}
    entry |= dict.fromkeys(("report", "created", "last_record", "headline", "weakest"))
    entry |= {"simulated": False, "verdict": "not_assessed", "alerts": [], "attention": []}
    entry["reservations"] = False
    if results:
        entry |= {key: results[key] for key in ("name", "simulated", "created", "alerts")} | {
            "report": f"{bridge_id}/{results['report']}",
            "last_record": results["events"].get("last_record"),
            "verdict": overview.overall(results),
            "headline": overview.headline(results),
            "weakest": plain(next(iter(overview.verdicts(results)), None)),
            "attention": plain(overview.attention(results)),
            "reservations": any(line.caveats for line in overview.verdicts(results)),
        }
    return entry | {"standing": _standing(entry)}


def _standing(entry: Mapping[str, Any]) -> str:
    due = {item["when"] for item in entry["attention"]}
    holds = {
        "below_target": entry["verdict"] == "fail",
        "attention_now": overview.NOW in due,
        "run_failed": entry["failure"],
        "not_assessed": entry["verdict"] == "not_assessed",
        "attention_soon": overview.SOON in due,
        "action_planned": due,
        "reservations": entry["reservations"],
    }
    return next((standing for standing, true in holds.items() if true), "in_order")


def by_urgency(entries: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """By standing; within one, by the year in which action is due and then by the spare β."""

    def urgency(entry: Mapping[str, Any]) -> tuple[int, str, float, str]:
        weakest = entry["weakest"] or {}
        spare = (weakest.get("beta") or 0) - (weakest.get("target_beta") or 0)
        due = entry["attention"][0]["when"] if entry["standing"] == "action_planned" else ""
        return list(STANDINGS).index(entry["standing"]), due, spare, entry["bridge"]

    return sorted(entries, key=urgency)


def fleet_page(summary: Mapping[str, Any]) -> str:
    tally = {
        label: many
        for standing, label in STANDINGS.items()
        if (many := sum(entry["standing"] == standing for entry in summary["bridges"]))
    }
    words = {"count": count, "local": local, "quote": quote}
    return render("fleet.html", summary=summary, tally=tally, standings=STANDINGS, **words)
