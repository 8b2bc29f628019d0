"""Opening a lab, and serving it on this machine alone."""

import os
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import Any

from dash import Dash
from flask import Flask, Response, request, send_file
from plotly.io.json import to_json_plotly
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from marketsim.core.errors import InputError, MarketsimError
from marketsim.io.bundled import scenario_paths
from marketsim.io.text import is_present
from marketsim.lab import download
from marketsim.lab.experiment import Experiment
from marketsim.lab.follower import Follower
from marketsim.lab.guard import guard
from marketsim.lab.page.layout import INDEX, build_page
from marketsim.lab.session import Session
from marketsim.results.storage.folder import is_unused
from marketsim.results.storage.manifest import MANIFEST_FILE
from marketsim.study.stored import is_study

LOOPBACK, USUAL_PORT = "127.0.0.1", 8050
_NEWS_SECONDS = 10.0


def open_lab(source: str, settings: Sequence[str] = ()) -> Session:
    """A bundled name wins over a folder, as everywhere. `./NAME` means the folder."""
    path = Path(source)
    if source in scenario_paths() or not (is_present(path) and path.is_dir()):
        return Experiment(source, settings)
    if not ((path / MANIFEST_FILE).is_file() or is_study(path) or is_unused(path)):
        raise InputError(f"{path}: this folder holds no run and no study. Name a scenario's file.")
    if settings:
        raise InputError(f"{path}: --set changes a scenario, and this is a folder of results.")
    return Follower(path)


def build_app(session: Session) -> Flask:
    server = Flask(__name__, static_folder=None)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        url_base_pathname="/",
        assets_folder=str(Path(__file__).parent / "assets"),
        external_stylesheets=["/report.css"],
        index_string=INDEX,
        title="marketsim lab",
        update_title=None,
        suppress_callback_exceptions=True,
        enable_mcp=False,
    )
    build_page(app, session)
    guard(server, app.csp_hashes())

    @server.get("/report.css")
    def report_style() -> Response:
        return Response((files("marketsim.report") / "page.css").read_bytes(), mimetype="text/css")

    @server.get("/news")
    def news() -> Response:
        found = session.screen.news(request.args.get("seen", 0, int), _NEWS_SECONDS)
        return Response(to_json_plotly(found), mimetype="application/json")

    @server.get("/scenario.zip")
    def scenario() -> Response:
        if (chosen := session.scenario) is None:
            raise InputError("there is no scenario to download yet.")
        packed = BytesIO(download.archive(chosen))
        return send_file(packed, as_attachment=True, download_name=download.file_name(chosen))

    @server.errorhandler(InputError)
    def refuse(error: InputError) -> Response:
        return Response(str(error), 400, mimetype="text/plain")

    return server


@contextmanager
def serving(session: Session, port: int | None) -> Iterator[BaseWSGIServer]:
    """Start the session's work, and give a server that is listening but not yet answering."""
    with _listening(port) as listener:
        server = make_server(
            LOOPBACK,
            listener.getsockname()[1],
            build_app(session),
            threaded=True,
            request_handler=_Quiet,
            fd=listener.fileno(),
        )
    session.start()
    try:
        yield server
    finally:
        session.jobs.cancel()
        server.server_close()


def _listening(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise MarketsimError(f"cannot use port {port}: {cause}. Name another --port.") from None


class _Quiet(WSGIRequestHandler):
    def log_request(self, *_: Any, **__: Any) -> None:
        """The page asks for news all the time, which would fill the terminal."""
