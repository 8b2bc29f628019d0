"""Who may ask. Any site open in the same browser can send requests to a port on this machine."""

import re
from collections.abc import Sequence

from flask import Flask, Response, request

_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE | re.ASCII)
_MOST_BYTES = 4_000_000


def guard(server: Flask, script_hashes: Sequence[str]) -> None:
    """Answer only the lab's own page, and have the browser refuse to fetch from anywhere else."""
    server.config["MAX_CONTENT_LENGTH"] = _MOST_BYTES
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    server.before_request_funcs.setdefault(None, []).insert(0, _refusal)

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response


def _refusal() -> Response | None:
    """Another Host is a site whose name was pointed at this machine (DNS rebinding)."""
    headers = request.headers
    host = headers.get("Host", "")
    own_origin = headers.get("Origin", f"http://{host}") == f"http://{host}"
    own_site = headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
    by_a_link = request.path == "/" and headers.get("Sec-Fetch-Dest") == "document"
    if _OWN_HOST.fullmatch(host) and own_origin and (own_site or by_a_link):
        return None
    return Response(
        "The lab answers only its own page, at 127.0.0.1.\n", 403, mimetype="text/plain"
    )
