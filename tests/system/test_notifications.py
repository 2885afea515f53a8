"""Alerts through Prefect's notification blocks, received by a web server and a mail server."""

import json
from email import message_from_bytes

import pytest
from aiosmtpd.controller import Controller

from tests.servers import QuietHandler, free_ports, serving
from tests.system.runs import api

pytestmark = pytest.mark.xdist_group("service")


class Hook(QuietHandler):
    def do_POST(self):
        body = json.loads(self.body())
        if self.server.status == 200:
            self.server.heard.append(body)
        self.answer(self.server.status)


class Mailbox:
    def __init__(self):
        self.subjects = []

    async def handle_DATA(self, _server, _client, envelope):
        self.subjects.append(message_from_bytes(envelope.content)["Subject"])
        return "250 OK"


@pytest.fixture
def mail():
    server = Controller(Mailbox(), hostname="127.0.0.1", port=free_ports(1)[0])
    server.start()
    yield server
    server.stop()


def test_an_alert_goes_out_once_clears_once_and_a_failure_is_told(
    spanwatch, desk, mail, prefect_url
):
    with serving(Hook, heard=[], status=500) as hook:
        spanwatch.python(
            "from prefect.blocks.notifications import CustomWebhookNotificationBlock as Hook\n"
            "from spanwatch.tasks.blocks import SmtpEmail\n"
            f"Hook(name='h', url='http://127.0.0.1:{hook.server_port}/hunter2',"
            "     json_data={'subject': '{{subject}}', 'body': '{{body}}'}).save('desk')\n"
            f"SmtpEmail(url='mailto://127.0.0.1:{mail.port}?smtp=127.0.0.1&mode=insecure"
            "&from=a@example.org&to=b@example.org').save('desk')"
        )
        blocks = "service: {notify: [custom-webhook/desk, smtp-email/desk]}\n"
        weak = desk(more=blocks, live_load_mpa=160)
        spanwatch.run(weak)
        assert hook.heard == []
        hook.status = 200
        spanwatch.run(weak)
        spanwatch.run(desk(more=blocks))
        spanwatch("run", desk(more=blocks + "inbox: nowhere"), status=2)

    expected = [
        "desk: beta_below_target on bearer",
        "desk: cleared, beta_below_target on bearer",
        "desk: the run failed",
    ]
    assert [message["subject"] for message in hook.heard] == mail.handler.subjects == expected
    assert "nowhere" in hook.heard[-1]["body"]
    logs = repr(api(prefect_url, "logs/filter", sort="TIMESTAMP_DESC"))
    assert "did not go out" in logs
    assert "hunter2" not in logs
