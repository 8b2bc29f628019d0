"""Ctrl-C, at the moments when Python alone would miss it."""

import signal
import subprocess
import sys
from functools import partial
from time import monotonic, sleep

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")

PROGRAM = """
import ctypes, time
from marketsim.cli import main
from marketsim.cli.app import app
from marketsim.cli.folders import output_folder

def ready():
    print("ready", flush=True)

def wait():
    ready()
    time.sleep(60)

def swallowed():
    try:
        wait()
    except KeyboardInterrupt:
        time.sleep(60)

def disguised():
    try:
        wait()
    except KeyboardInterrupt:
        raise RuntimeError("no compiled object yet")

def in_a_callback():
    ctypes.CFUNCTYPE(None)(wait)()

def in_a_kernel():
    import numba

    @numba.njit("f8(f8)", nogil=True)
    def endless(x):
        while x >= 0:
            x = (x + 1) % 7
        return x

    ready()
    endless(1.0)

@app.command()
def stall(how: str):
    with output_folder(None, "stalled"):
        globals()[how]()

main()
"""


@pytest.mark.parametrize("how", ["wait", "swallowed", "disguised", "in_a_callback", "in_a_kernel"])
def test_ctrl_c_ends_a_command_within_two_seconds(tmp_path, how):
    with subprocess.Popen(
        [sys.executable, "-c", PROGRAM, "stall", how],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            sleep(0.2)
            process.send_signal(signal.SIGINT)
            pressed = monotonic()
            said = process.communicate(timeout=10)[1]
        finally:
            process.kill()
    assert monotonic() - pressed < 2
    assert process.returncode == 130
    assert said.strip() == "Interrupted. Whatever was finished is in runs/stalled"
    assert not (tmp_path / "runs").exists()
