"""Whom the server answers, and how the command starts it."""

import json
import socket

import pytest

from tests.lab.labs import controls  # isort: skip
from marketsim.cli import lab as command
from marketsim.cli import main
from marketsim.lab.experiment import Experiment
from marketsim.lab.server import build_app, serving
from tests.report.samples import pocket

OWN = "127.0.0.1:8050"


@pytest.fixture(scope="module")
def lab():
    return Experiment(pocket(days=1))


@pytest.fixture(scope="module")
def client(lab):
    return build_app(lab).test_client()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.test:8050"},
        {"Host": "localhost.example.test"},
        {"Host": OWN, "Origin": "http://example.test"},
        {"Host": OWN, "Origin": "http://127.0.0.1:9000"},
        {"Host": OWN, "Origin": "null"},
        {"Host": OWN, "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ],
)
def test_another_host_or_origin_is_refused_everywhere(client, headers):
    for path in ("/", "/news?seen=-1", "/scenario.zip", "/_dash-layout", "/assets/lab.js"):
        assert client.get(path, headers=headers).status_code == 403
    assert client.post("/_dash-update-component", json={}, headers=headers).status_code == 403


@pytest.mark.parametrize("host", [OWN, "localhost:8050"])
def test_its_own_page_is_answered_and_may_fetch_from_nowhere_else(client, host):
    answer = client.get("/", headers={"Host": host, "Origin": f"http://{host}"})
    assert answer.status_code == 200
    assert answer.headers["Content-Security-Policy"].startswith("default-src 'self';")


def test_a_request_cannot_make_up_a_control_or_a_choice(client, lab):
    callbacks = client.get("/_dash-dependencies").json
    output = next(
        x["output"] for x in callbacks if '"control"' in json.dumps(x["inputs"]).replace("\\", "")
    )

    def send(name, value):
        address = f"gencos/0/{name}"
        box = {"kind": "control", "at": address}
        request = {
            "output": output,
            "outputs": {"id": {"kind": "message", "at": address}, "property": "children"},
            "inputs": [{"id": box, "property": "value", "value": value}],
            "state": [{"id": box, "property": "id", "value": box}],
            "changedPropIds": [],
        }
        return client.post("/_dash-update-component", json=request).text

    strategy = controls(lab.draft, "gencos", "Far")["Strategy"].name
    assert "no longer here" in send(b"gencos.Far.units".hex(), "units.csv")
    assert "Choose one from the list" in send(strategy, "mine.py")
    assert "Choose one from the list" in send(strategy, {"name": "policy", "file": "x"})
    assert lab.draft.variant.overrides == {}


def test_it_listens_on_loopback_only(lab, monkeypatch):
    monkeypatch.setattr(lab, "start", lambda: None)
    with serving(lab, 0) as server:
        assert server.socket.getsockname()[0] == "127.0.0.1"


def failure(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["lab", *map(str, arguments)])
    return stop.value.code, capsys.readouterr().err


def test_the_command_says_what_is_wrong(capsys, tmp_path, monkeypatch):
    (tmp_path / "notes.txt").touch()
    status, message = failure(capsys, tmp_path)
    assert status == 2 and "holds no run and no study" in message
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, message = failure(capsys, "duopoly", "--port", taken.getsockname()[1])
    assert status == 1 and "Name another --port" in message
    monkeypatch.setattr(command, "find_spec", lambda _: None)
    status, message = failure(capsys, "duopoly")
    assert status == 1 and 'pip install "power-marketsim[lab]"' in message
