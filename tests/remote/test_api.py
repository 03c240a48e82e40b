"""The client against small servers of our own on loopback."""

import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler
from socketserver import TCPServer

import pytest

from raysolve.model.errors import InputError
from raysolve.tools.remote.api import JobsApi, find_token
from tests.clusters import closed_port


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("RAY_AUTH_MODE", "token")
    monkeypatch.setenv("RAY_AUTH_TOKEN", "sesame")


@contextmanager
def answering(code, body):
    paths = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            paths.append(self.path)
            self.send_response(code)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(body)

    with TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_address[1]}", paths
        server.shutdown()


@pytest.mark.parametrize(
    ("code", "body", "message"),
    [
        (200, b'{"ray_version": "2.9.3"}', "runs Ray 2.9.3; raysolve needs 2.61 or later"),
        (200, b"<html>", "does not answer as the Ray Jobs API"),
        (302, b"", "does not answer as the Ray Jobs API"),
        (500, b"Traceback\nbad header sesame", "error 500: bad header [token]"),
    ],
)
def test_a_wrong_answer_is_told_plainly_and_no_redirect_is_followed(code, body, message):
    with answering(code, body) as (url, paths):
        with pytest.raises(InputError) as raised:
            JobsApi(url).require_ray()
        assert message in str(raised.value)
        assert paths == ["/api/version"]


def test_a_closed_port_is_told_plainly():
    with closed_port() as port, pytest.raises(InputError, match="no cluster can be reached"):
        JobsApi(f"http://127.0.0.1:{port}").require_ray()


def test_a_silent_server_is_given_up_on():
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.raises(InputError, match="timed out"):
        JobsApi(f"http://127.0.0.1:{server.getsockname()[1]}")._call("GET", "version", seconds=0.05)


def test_the_token_is_found_where_ray_looks(monkeypatch, tmp_path):
    (tmp_path / ".ray").mkdir()
    (tmp_path / ".ray/auth_token").write_text("home\n")
    (tmp_path / "named").write_text("named")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("RAY_AUTH_TOKEN_PATH", str(tmp_path / "named"))
    for expected, variable in (("sesame", "RAY_AUTH_TOKEN"), ("named", "RAY_AUTH_TOKEN_PATH")):
        assert find_token() == expected
        monkeypatch.delenv(variable)
    assert find_token() == "home"
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    assert find_token() is None
