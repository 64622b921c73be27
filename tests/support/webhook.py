"""A webhook on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.bodies += [body] * (self.server.status == 200)
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def hook(monkeypatch):
    """Runs post to it. It keeps the `bodies` that it takes, which it does while `status` is 200."""
    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        server.bodies, server.status = [], 200
        monkeypatch.setenv("JUMPCAL_WEBHOOK_URL", f"http://127.0.0.1:{server.server_port}/secret")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
