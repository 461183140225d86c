import http.client
import socket
import subprocess
import sys

import pytest

pytest.importorskip("streamlit", reason="needs the extra web")


@pytest.fixture
def server(serve):
    with serve() as running:
        yield running


def test_the_server_keeps_to_this_machine(server):
    def status(path, **headers):
        connection = http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=120)
        try:
            connection.request("GET", path, headers=headers)
            return connection.getresponse().status
        finally:
            connection.close()

    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    assert status("/") == 200
    assert status("/", Host="other.invalid") == 400
    assert status("/_stcore/stream", Origin="http://other.invalid", **upgrade) == 403
    assert "socket.bind 127.0.0.1" in server.sockets()
    assert {line.split()[1] for line in server.sockets()} <= {"127.0.0.1", "::1"}


def test_a_busy_port_is_named(run_planner):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = run_planner("serve", "--port", port, "--no-browser", code=2)
    assert f"port {port} is in use; give another with --port" in done.stderr


def test_without_streamlit_it_says_how_to_install():
    script = (
        "import sys; sys.modules['streamlit'] = None; from planner.cli.main import main; main()"
    )
    command = [sys.executable, "-c", script, "serve", "--port", "0"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert 'pip install "storage-planner[web]"' in done.stderr
