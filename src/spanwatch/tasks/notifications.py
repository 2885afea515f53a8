"""Telling people: once when an alert is raised, once when it clears, and when a run fails."""

import html
import json

from spanwatch.config import Bridge
from spanwatch.hashing import to_json
from spanwatch.outcome import InputError
from spanwatch.stages.context import Context, log
from spanwatch.stages.publish import Published
from spanwatch.store.tables import seal, unseal
from spanwatch.tasks.blocks import load_block
from spanwatch.tasks.step import step

# Per block, the standing alerts that it has been told of.
TOLD = "notified"


def send(block_name: str, subject: str, body: str) -> bool:
    """Whether the message went out. A failure is logged without the block's address."""
    try:
        block = load_block(block_name)
        if block_name.startswith("custom-webhook/"):
            block.notify(body, subject, _sync=True)
            return True
        # Chat and mail services read angle brackets as links, mentions or markup.
        with block.raise_on_failure():
            block.notify(
                html.escape(body, quote=False), html.escape(subject, quote=False), _sync=True
            )
    except Exception as error:
        cause = error if isinstance(error, InputError) else type(error).__name__
        log.error("The message %r did not go out through %s: %s", subject, block_name, cause)
        return False
    return True


def _announce(ctx: Context, published: Published) -> None:
    """Send each block what has changed since it last heard. What fails is sent by the next run."""
    if not ctx.bridge.service.notify:
        return
    results = published.results
    report = f"Report: {ctx.store.address(results['report'])}"
    title = results["name"] + (" [simulated]" if results["simulated"] else "")
    standing: dict[str, list[str]] = {}
    for alert in results["alerts"]:
        # An overload is an incident, so a further one on the same member is news again.
        occasion = (
            f" ({alert['raised']})" if alert["kind"] == "overload" and alert["raised"] else ""
        )
        name = f"{alert['kind']} on {alert['subject']}{occasion}"
        standing.setdefault(name, []).append(alert["message"])

    told = json.loads(unseal(ctx.store.read(TOLD)) or b"{}")
    for block in ctx.bridge.service.notify:
        known = set(told.get(block, []))
        for name in sorted(known.symmetric_difference(standing)):
            if name in standing:
                subject, lines = f"{title}: {name}", standing[name]
            else:
                subject, lines = f"{title}: cleared, {name}", ["The alert no longer stands."]
            if send(block, subject, "\n".join([subject, *lines, report])):
                known ^= {name}
                told[block] = sorted(known)
                ctx.store.write(TOLD, seal(to_json(told)))
                log.info("Told %s: %s.", block, subject)


def announce_failure(bridge: Bridge, reason: str) -> None:
    subject = f"{bridge.title}: the run failed"
    for block in bridge.service.notify:
        send(block, subject, f"{subject}\n{reason}\nThe last published assessment still stands.")


announce_alerts = step("notify", _announce)
