import json
import threading

import httpx
import pytest

from spanwatch.service.bucket_events import BucketListener

INBOXES = ["s3://monitoring/old bridge", "s3://monitoring/old"]
S3 = {
    "Records": [{"s3": {"bucket": {"name": "monitoring"}, "object": {"key": "old+bridge/1.dat"}}}]
}
SNS = {"Type": "Notification", "Message": json.dumps(S3)}
EVENTBRIDGE = {"detail": {"bucket": {"name": "monitoring"}, "object": {"key": "old bridge/1.dat"}}}


@pytest.fixture
def listener():
    with BucketListener("127.0.0.1", 0, INBOXES, "name:word") as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def post(listener, auth=("name", "word"), **body):
    url = f"http://127.0.0.1:{listener.server_port}"
    return httpx.post(url, auth=auth, trust_env=False, **body).status_code


@pytest.mark.parametrize("notification", [S3, SNS, EVENTBRIDGE])
def test_a_notification_marks_only_its_own_inbox(listener, notification):
    assert post(listener, json=notification) == 202
    assert listener.heard == {"s3://monitoring/old bridge": 1}


def test_a_wrong_password_or_a_garbled_body_marks_nothing(listener):
    assert post(listener, auth=("name", "other"), json=S3) == 401
    for body in (b"{", b"[1]", b'{"Records": [{}]}', b"7"):
        assert post(listener, content=body) == 400
    assert not listener.heard
