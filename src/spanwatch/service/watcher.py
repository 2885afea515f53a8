"""Deciding when a bridge's inbox calls for a run."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

RunState = Literal["going", "done", "failed"]

# A failed run is tried again after each of these pauses, and then left to the nightly schedule.
RETRY_PAUSES_S = (0.0, 600.0, 3600.0)


@dataclass
class Watcher:
    """Starts a run at first, and then whenever the inbox has changed and come to rest.

    `look` gives anything that changes when the inbox does. It is taken before a run starts, so a
    file that lands during the run makes another. `start_run` returns a way to ask how it is going.
    """

    look: Callable[[], object]
    start_run: Callable[[], Callable[[], RunState]]
    settle_s: float
    clock: Callable[[], float] = time.monotonic

    _run: Callable[[], RunState] | None = None
    _assessed: object = field(default_factory=object)
    _last_look: object = None
    _changing_since: float | None = None
    _failures: int = 0
    _due_at: float | None = float("-inf")

    def tick(self) -> None:
        seen, now = self.look(), self.clock()
        at_rest, self._last_look = seen == self._last_look, seen
        if seen == self._assessed:
            self._changing_since = None
        elif self._changing_since is None:
            self._changing_since = now
        if self._is_running():
            return
        settled = self._changing_since is not None and (
            at_rest or now - self._changing_since >= self.settle_s
        )
        if settled or (self._due_at is not None and now >= self._due_at):
            self._run = self.start_run()
            self._assessed, self._changing_since, self._due_at = seen, None, None

    def _is_running(self) -> bool:
        state = self._run() if self._run else None
        if state == "going":
            return True
        if state == "done":
            self._failures = 0
        elif state == "failed" and self._failures < len(RETRY_PAUSES_S):
            self._due_at = self.clock() + RETRY_PAUSES_S[self._failures]
            self._failures += 1
        self._run = None
        return False
