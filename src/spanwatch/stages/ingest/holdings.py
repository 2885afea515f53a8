"""The catalogue as one bridge file sees it: each record with its name, logger, time and sensors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

from spanwatch.config import Bridge
from spanwatch.stages.ingest.clocks import start_in_name, utc_starts_ns
from spanwatch.stages.ingest.inbox import logger_of, loggers_of
from spanwatch.stages.ingest.wiring import Switchboard, Wiring, wiring_settings
from spanwatch.store.catalogue import Catalogue, Record


@dataclass(frozen=True)
class Holding:
    """`starts_ns` are the segments' starts in UTC, or None for a record without a date."""

    file: str
    digest: str
    logger: str
    record: Record
    wiring: Wiring
    starts_ns: list[int] | None

    @cached_property
    def span_ns(self) -> tuple[int, int] | tuple[None, None]:
        if self.starts_ns is None:
            return None, None
        placed = zip(self.starts_ns, self.record.segments, strict=True)
        return min(self.starts_ns), max(at + it.end_ns - it.start_ns for at, it in placed)


def holding_settings(bridge: Bridge) -> list[object]:
    """Everything in the bridge file that the holdings depend on."""
    return [bridge.timezone, loggers_of(bridge), wiring_settings(bridge)]


def holdings(catalogue: Catalogue, bridge: Bridge) -> list[Holding]:
    """The records in order of name. Which name came first never matters."""
    return sorted(_holdings(catalogue, bridge), key=lambda held: (held.file, held.digest))


def _holdings(catalogue: Catalogue, bridge: Bridge) -> Iterator[Holding]:
    loggers, switchboard = loggers_of(bridge), Switchboard(bridge)
    for digest, content in catalogue.contents.items():
        named = [(name, key) for name in content.names if (key := logger_of(loggers, name))]
        if len(named) > 1:
            named.sort(key=lambda it: (_is_undated(it[0], loggers[it[1]].start_from_name), it))
        for name, key in named[:1]:
            zone = ZoneInfo(loggers[key].timezone or bridge.timezone)
            for record in content.records:
                yield Holding(
                    file=f"{name}/{record.member}" if record.member else name,
                    digest=digest,
                    logger=key,
                    record=record,
                    wiring=switchboard.wiring(key, record.layout),
                    starts_ns=utc_starts_ns(record, name, loggers[key], zone),
                )


def _is_undated(name: str, pattern: str | None) -> bool:
    return pattern is None or start_in_name(name, pattern) is None
