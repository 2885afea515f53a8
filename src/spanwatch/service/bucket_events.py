"""A listener for bucket notifications, which Prefect's own server cannot receive.

A notification only says that an inbox is worth a look. The run itself lists the inbox, so a lost,
repeated or false one costs nothing but time.
"""

import base64
import hmac
import json
import socket
from collections import Counter
from collections.abc import Iterable, Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import unquote_plus

# S3's notifications are about 1 kB for each object.
LARGEST_BODY = 2**20


def objects_in(notification: Any) -> Iterator[str]:
    """The "bucket/key" of each object in an S3, SNS or EventBridge notification."""
    if "Message" in notification:
        notification = json.loads(notification["Message"])
    if "detail" in notification:
        detail = notification["detail"]
        yield f"{detail['bucket']['name']}/{detail['object']['key']}"
    for record in notification.get("Records", []):
        yield f"{record['s3']['bucket']['name']}/{unquote_plus(record['s3']['object']['key'])}"


class BucketListener(ThreadingHTTPServer):
    """Counts the notifications for each inbox URL in `heard`."""

    def __init__(self, host: str, port: int, inboxes: Iterable[str], password: str | None) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)
        self.heard: Counter[str] = Counter()
        self._prefixes = {url: url.partition("://")[2].rstrip("/") + "/" for url in inboxes}
        self._password = password

    def admits(self, authorization: str) -> bool:
        if not self._password:
            return True
        basic = base64.b64encode(self._password.encode()).decode()
        forms = (f"Basic {basic}", f"Bearer {self._password}")
        return any(hmac.compare_digest(authorization.encode(), form.encode()) for form in forms)

    def hear(self, notification: Any) -> None:
        for path in objects_in(notification):
            self.heard.update(
                url for url, start in self._prefixes.items() if path.startswith(start)
            )


class _Handler(BaseHTTPRequestHandler):
    server: BucketListener
    timeout = 10

    def do_POST(self) -> None:
        self.send_response(self._receive())
        self.send_header("Content-Length", "0")
        self.end_headers()

    def _receive(self) -> HTTPStatus:
        if not self.server.admits(self.headers.get("Authorization", "")):
            return HTTPStatus.UNAUTHORIZED
        try:
            length = int(self.headers.get("Content-Length", ""))
            if not 0 <= length <= LARGEST_BODY:
                return HTTPStatus.REQUEST_ENTITY_TOO_LARGE
            self.server.hear(json.loads(self.rfile.read(length)))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            return HTTPStatus.BAD_REQUEST
        return HTTPStatus.ACCEPTED

    def log_message(self, format: str, *args: Any) -> None:
        """The runs are the log."""
