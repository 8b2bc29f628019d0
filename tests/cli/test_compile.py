import numba
import pytest

from marketsim.cli import compile as command


def test_each_job_runs_in_a_process_of_its_own(cli, monkeypatch):
    monkeypatch.setattr(command, "STAGES", [["forecasts"]])
    done = cli("compile", "--workers", "1")
    assert (done.status, done.err) == (0, "Ready: forecasts\n")


def test_a_failed_job_is_named_with_its_cause(cli, monkeypatch):
    monkeypatch.setattr(command, "_START", "raise SystemExit('no room')")
    done = cli("compile")
    assert (done.status, done.err) == (1, "compiling clearing failed: no room\n")


@pytest.mark.parametrize(("cores", "jobs"), [(1, []), (2, ["plain units"])])
def test_a_second_core_compiles_ahead_once_a_kernel_has_to_be_compiled(monkeypatch, cores, jobs):
    built = []
    monkeypatch.setattr(command._Builders, "build", lambda _, name: built.append(name))
    monkeypatch.setattr(command, "usable_cores", lambda: cores)
    monkeypatch.setattr("marketsim.compiled.cache.is_keeping_builds", lambda: True)
    with command.compiling_ahead():
        pass
    assert built == []
    with command.compiling_ahead():
        numba.njit(lambda: 1, nogil=True)()
    assert built == jobs
