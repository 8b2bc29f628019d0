"""A study sent from one kind of machine to another."""

from pathlib import Path, PureWindowsPath

import pytest

from marketsim.study.workers.dependencies import Dependencies
from marketsim.study.workers.payload import mirrored, pack, unpack


@pytest.mark.parametrize(
    ("path", "inside"),
    [
        ("/home/ann/markets/../agent.py", "home/ann/agent.py"),
        (r"C:\Users\ann\markets\..\agent.py:Mine", "C/Users/ann/agent.py:Mine"),
        ("d:/Users/ann/agent.py", "D/Users/ann/agent.py"),
        (r"\\server\share\ann\agent.py", "SERVER_SHARE/ann/agent.py"),
    ],
)
def test_a_path_keeps_its_folders_on_any_worker(tmp_path, path, inside):
    assert mirrored(path, tmp_path) == tmp_path / inside


def test_a_relative_windows_path_arrives_as_the_workers_own_kind():
    payload = pack({"folder": PureWindowsPath(r"markets\north")}, Dependencies())
    assert unpack(payload, None) == {"folder": Path("markets", "north")}
