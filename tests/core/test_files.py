from pathlib import Path

import pytest

from marketsim.core import files


def refuse(monkeypatch, times, winerror):
    """Have the first renames fail. Return the list of the waits between them."""
    waits, replace = [], Path.replace

    def refusing(source, target):
        if len(waits) < times:
            error = PermissionError("in use")
            error.winerror = winerror
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(files, "sleep", waits.append)
    return waits


def test_a_sharing_violation_is_waited_out(tmp_path, monkeypatch):
    (tmp_path / "new").write_text("new")
    (tmp_path / "old").write_text("old")
    waits = refuse(monkeypatch, 3, winerror=32)
    files.move_into_place(tmp_path / "new", tmp_path / "old")
    assert ((tmp_path / "old").read_text(), len(waits)) == ("new", 3)


@pytest.mark.parametrize(("winerror", "retries"), [(32, 8), (None, 0)])
def test_a_lasting_refusal_is_raised(tmp_path, monkeypatch, winerror, retries):
    waits = refuse(monkeypatch, 99, winerror)
    with pytest.raises(PermissionError):
        files.move_into_place(tmp_path / "new", tmp_path / "old")
    assert len(waits) == retries
