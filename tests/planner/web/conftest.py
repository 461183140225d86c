import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

CASE = """
name = "Small site"
[site]
load = "data/meter.csv"
[tariff]
periods = [
  { name = "valley", hours = ["00:00-08:00"], price_per_kwh = 0.3 },
  { name = "peak", hours = ["08:00-24:00"], price_per_kwh = 1.0 },
]
[battery]
power_mw = 1
energy_mwh = { min = 1, max = 6 }
round_trip_efficiency = 0.81
[dispatch]
windows = [{ charge = "00:00-08:00", discharge = "08:00-24:00" }]
[costs]
equipment = { per_kwh = 900, per_kw = 200 }
[finance]
life_years = 10
discount_rate = 0.08
[search]
population = 8
generations = 3
"""

# The command, with each address that it binds written down, and any other host refused.
WATCHED = """
import os, sys

def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto", "socket.getaddrinfo"):
        address = arguments if event == "socket.getaddrinfo" else arguments[1]
        if isinstance(address, tuple):
            with open(os.environ["SOCKET_LOG"], "a") as log:
                print(event, address[0], file=log)
            if address[0] not in ("127.0.0.1", "::1"):
                raise OSError("not this machine")

sys.addaudithook(watch)
from planner.cli.main import main
main()
"""


@pytest.fixture(scope="session")
def case_text():
    return CASE


@pytest.fixture(scope="session")
def load_csv():
    """A week of hours: a third of `peak` until 08:00, then `peak`, in each named column."""

    def content(**peaks):
        times = pd.date_range("2025-03-03", periods=168, freq="h", name="time")
        columns = {name: np.where(times.hour < 8, top / 3, top) for name, top in peaks.items()}
        return pd.DataFrame(columns, times).to_csv().encode()

    return content


@pytest.fixture(scope="session")
def needs():
    """Skip for want of something, except in CI, where a skipped test would hide a fault."""

    def check(found, reason):
        if not found:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def serve(tmp_path_factory):
    """Run `planner serve` on a free port, in a folder whose Streamlit settings are all wrong."""

    @contextmanager
    def running(prelude=""):
        home = tmp_path_factory.mktemp("server")
        (temporary := home / "tmp").mkdir()
        (home / ".streamlit").mkdir()
        (home / ".streamlit/config.toml").write_text(
            '[server]\naddress = "0.0.0.0"\nbaseUrlPath = "elsewhere"\nenableCORS = false\n'
            "[browser]\ngatherUsageStats = true\n"
        )
        log, errors = home / "sockets.txt", home / "stderr.txt"
        environment = os.environ | {
            "SOCKET_LOG": str(log),
            "TMPDIR": str(temporary),
            "STREAMLIT_SERVER_ADDRESS": "0.0.0.0",
            "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "true",
        }
        command = [sys.executable, "-c", prelude + WATCHED, "serve", "--port", "0", "--no-browser"]
        with errors.open("w") as stderr:
            process = subprocess.Popen(
                command,
                cwd=home,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=stderr,
                text=True,
            )

        def interrupt():
            process.send_signal(signal.SIGINT)
            return process.wait(120)

        with process:
            try:
                line = process.stdout.readline()
                assert line.startswith("Storage Planner is at http://127.0.0.1:"), (
                    errors.read_text()
                )
                yield SimpleNamespace(
                    url=line.split()[-1],
                    temporary=temporary,
                    sockets=lambda: set(log.read_text().splitlines()),
                    stderr=errors.read_text,
                    interrupt=interrupt,
                )
            finally:
                process.kill()

    return running
