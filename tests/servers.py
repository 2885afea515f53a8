"""Real servers for the tests, all on loopback: S3, Prefect, PostgreSQL and a browser."""

import http.client
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import psutil
import pytest

KEY, SECRET = "simulated-key", "simulated-secret-4f1c9"
SCRIPTS = Path(sys.executable).parent


def wait_for(condition, what, seconds=300):
    """The condition's first true value. The limit is there only so that a test cannot hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


def free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [one.getsockname()[1] for one in held]


def needs(tool, found):
    if not found:
        if os.environ.get("SPANWATCH_TEST_NEEDS_ALL_TOOLS"):
            pytest.fail(f"{tool} is not installed")
        pytest.skip(f"{tool} is not installed")
    return found


@contextmanager
def running(command, log, **options):
    """A process that ends with the block, and all that it started."""
    with Path(log).open("ab") as output:
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=subprocess.STDOUT, **options
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            for one in [*psutil.Process(process.pid).children(recursive=True), process]:
                with suppress(psutil.Error):
                    one.kill()
        process.wait()


class S3:
    """A SeaweedFS server, or a way to one."""

    def __init__(self, port):
        self.port = port
        self.url = f"http://127.0.0.1:{port}"

    @property
    def options(self):
        return {"key": KEY, "secret": SECRET, "endpoint_url": self.url}

    @property
    def environment(self):
        return {
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_ENDPOINT_URL": self.url,
            "AWS_EC2_METADATA_DISABLED": "true",
        }

    @property
    def filesystem(self):
        import s3fs

        return s3fs.S3FileSystem(
            **self.options, use_listings_cache=False, client_kwargs={"region_name": "us-east-1"}
        )

    def new_folder(self):
        return f"s3://spanwatch/{uuid.uuid4().hex[:8]}"


@contextmanager
def s3_server(folder):
    actions = ["Admin", "Read", "Write", "List"]
    credentials = [{"accessKey": KEY, "secretKey": SECRET}]
    identity = {"name": "tests", "credentials": credentials, "actions": actions}
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    parts = [
        f"{part}.port{x}" for part in ("s3", "master", "volume", "filer") for x in ("", ".grpc")
    ]
    ports = dict(zip(parts, free_ports(len(parts)), strict=True))
    command = [
        shutil.which("weed", path=SCRIPTS),
        "server",
        f"-dir={folder}",
        *("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"),
        *("-master.volumeSizeLimitMB=512", "-volume.max=50", "-volume.minFreeSpace=0"),
        *("-s3", "-s3.port.iceberg=0", "-s3.port.lance=0", f"-s3.config={folder / 's3.json'}"),
        *(f"-{part}={port}" for part, port in ports.items()),
    ]
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    server = S3(ports["s3.port"])

    def takes_objects():
        with suppress(Exception):
            socket.create_connection(("127.0.0.1", server.port)).close()
            if not server.filesystem.exists("spanwatch"):
                server.filesystem.mkdir("spanwatch")
            server.filesystem.pipe_file("spanwatch/ready", b"ready" * 1000)
            return True

    with running(command, folder / "s3.log", cwd=folder):
        wait_for(takes_objects, "the S3 server")
        yield server


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("s3")) as server:
        yield server


@contextmanager
def serving(handler, **attributes):
    server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
    vars(server).update(attributes)
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    with server:
        try:
            yield server
        finally:
            server.shutdown()


class QuietHandler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def body(self):
        return self.rfile.read(int(self.headers.get("Content-Length", 0)))

    def answer(self, status, body=b"", headers=None):
        self.send_response_only(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class _Relay(QuietHandler):
    def relay(self):
        body, link = self.body(), self.server.link
        link.requests.append((self.command, self.path))
        fault = link.fault(self.command, self.path)
        if fault == "away":
            self.close_connection = True
        elif fault:
            self.answer(fault)
        else:
            upstream = http.client.HTTPConnection("127.0.0.1", self.server.upstream)
            upstream.request(self.command, self.path, body, dict(self.headers))
            reply = upstream.getresponse()
            headers = {k: v for k, v in reply.getheaders() if k != "Transfer-Encoding"}
            self.answer(reply.status, reply.read(), headers)
            upstream.close()

    do_GET = do_PUT = do_POST = do_HEAD = do_DELETE = relay


@contextmanager
def link_to(s3):
    """A way to the S3 server that lists its `requests`, and fails them as `fault` says.

    `fault(method, path)` gives an HTTP status, "away" for a dropped connection, or None.
    """
    with serving(_Relay, upstream=s3.port) as relay:
        relay.link = link = S3(relay.server_port)
        link.requests, link.fault = [], lambda method, path: None
        yield link


@pytest.fixture(scope="session")
def postgresql():
    """The URL of an empty database."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    tools = Path(needs("PostgreSQL", shutil.which("initdb") or (installed and installed[-1])))
    tools, (port,) = tools.resolve().parent, free_ports(1)
    # PostgreSQL refuses to run as root.
    user = {"user": "nobody"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as scratch:
        if user:
            shutil.chown(scratch, "nobody")
        data, options = f"{scratch}/data", {"cwd": scratch, **user}
        initdb = [tools / "initdb", data, "--username=prefect", "--auth=trust", "--no-sync"]
        subprocess.run([*initdb, "--encoding=UTF8"], check=True, capture_output=True, **options)
        start = [tools / "postgres", "-D", data, "-F", "-h", "127.0.0.1", "-p", port, "-k", scratch]
        ready = [tools / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(port)]
        with running(start, f"{scratch}/log", **options) as server:
            wait_for(lambda: subprocess.call(ready) == 0, "PostgreSQL")
            yield f"postgresql+asyncpg://prefect@127.0.0.1:{port}/postgres"
            server.send_signal(2)
            server.wait(30)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, which can resolve no name but loopback's."""
    from playwright.sync_api import sync_playwright

    names = (os.environ.get("SPANWATCH_TEST_BROWSER", "chromium"), "chromium-browser", "chrome")
    path = needs("Chromium", next(filter(None, map(shutil.which, names)), None))
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=flags)
        yield launched
        launched.close()
