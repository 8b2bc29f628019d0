from marketsim.cli import compile as command


def test_each_job_runs_in_a_process_of_its_own(cli, monkeypatch):
    monkeypatch.setattr(command, "STAGES", [["forecasts"]])
    done = cli("compile", "--workers", "1")
    assert (done.status, done.err) == (0, "Ready: forecasts\n")


def test_a_failed_job_is_named_with_its_cause(cli, monkeypatch):
    monkeypatch.setattr(command, "_START", "raise SystemExit('no room')")
    done = cli("compile")
    assert (done.status, done.err) == (1, "compiling clearing failed: no room\n")
