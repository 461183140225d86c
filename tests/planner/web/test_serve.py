import http.client
import socket
import subprocess
import sys

import pytest

pytest.importorskip("streamlit", reason="needs the extra web")


# A later Streamlit, in which the functions that take our settings have changed.
RENAMED = """
from streamlit import config, net_util

options = config.get_config_options
config.get_config_options = lambda: options()
config.get_config_files = lambda name: []
del net_util.get_external_ip, net_util.get_internal_ip
"""


@pytest.mark.parametrize("prelude", ["", RENAMED], ids=["today", "later"])
def test_the_server_keeps_to_this_machine(serve, prelude):
    def ask(path, **headers):
        connection = http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=120)
        try:
            connection.request("GET", path, headers=headers)
            return connection.getresponse()
        finally:
            connection.close()

    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    with serve(prelude) as server:
        assert ask("/").status == 200
        assert ask("/").headers["Content-Security-Policy"].startswith("default-src 'self' ws://127")
        assert ask("/", Host="other.invalid").status == 400
        assert ask("/", Origin="http://other.invalid").status == 403
        assert ask("/_stcore/stream", Origin="http://other.invalid", **upgrade).status == 403
        assert ask("/_stcore/stream", Origin=server.url, **upgrade).status == 101
        assert "socket.bind 127.0.0.1" in server.sockets()
        assert {line.split()[1] for line in server.sockets()} <= {"127.0.0.1", "::1"}
        assert ("does not take the page's settings" in server.stderr()) == bool(prelude)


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
    assert 'pip install ".[web]"' in done.stderr
