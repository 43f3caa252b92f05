"""A dashboard on loopback, with a data folder of its own."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

SECONDS_TO_WARM = 15


@contextmanager
def dashboard_server() -> Iterator[tuple[int, psutil.Process]]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "lsr_engine", "app", "--server.port", str(port), "--server.headless", "true"]
    with tempfile.TemporaryDirectory() as folder:
        server = subprocess.Popen(command, env=os.environ | {"LSR_DATA": folder}, stdout=subprocess.DEVNULL)
        try:
            time.sleep(SECONDS_TO_WARM)
            yield port, psutil.Process(server.pid)
        finally:
            server.terminate()
            server.wait()
