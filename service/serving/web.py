"""The status page's server. It answers GET and HEAD, and changes nothing."""

import hashlib
import hmac
import ipaddress
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, urlsplit

import orjson
import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from ...config.errors import InputError
from .status import Status

KEY_VARIABLE = "FLOWRIG_PAGE_KEY"
_SHORTEST_KEY = 16
_STATIC = Path(__file__).with_name("static")
# Windows takes these from its registry, where they are often wrong.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".pdf": "application/pdf"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def require_key(host: str, key: str | None) -> None:
    if key is None and not is_loopback(host):
        raise InputError(f"--host {host} opens the page to other computers, so set a key in {KEY_VARIABLE}")
    if key is not None and len(key) < _SHORTEST_KEY:
        raise InputError(f"{KEY_VARIABLE}: the key needs at least {_SHORTEST_KEY} characters")


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def _static(name: str, status: int = 200) -> Response:
    return FileResponse(_STATIC / name, status, media_type=_TYPES[Path(name).suffix])


def _stranger(request: Request) -> Response | None:
    """Without a key, a site that points its own name at this computer could have a browser read the page for it."""
    try:
        host = urlsplit("//" + request.headers.get("host", "")).hostname or ""
    except ValueError:
        host = ""
    if is_loopback(host):
        return None
    return PlainTextResponse(f"Open this page as localhost, or set {KEY_VARIABLE}.", 403)


def _keyless(request: Request, key: str) -> Response | None:
    """The key comes in a header, or once in the address and from then on in a cookie."""

    def fits(digest: str) -> bool:
        return hmac.compare_digest(digest.encode(errors="replace"), _digest(key).encode())

    # Cookies ignore the port, and one computer may serve several benches.
    cookie, path = f"flowrig-{(request.scope.get('server') or ('', 0))[1]}", request.scope["path"]
    if path == "/" and fits(_digest(request.query_params.get("key", ""))):
        response = RedirectResponse("/", 303)
        response.set_cookie(cookie, _digest(key), max_age=30 * 86400, httponly=True, samesite="lax")
        return response
    bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
    if fits(request.cookies.get(cookie, "")) or fits(_digest(bearer)):
        return None
    response = _static("key.html", 401) if path == "/" else PlainTextResponse("This needs the key.", 401)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


def application(status: Status, key: str | None) -> Starlette:
    async def guard(request: Request, call_next: RequestResponseEndpoint) -> Response:
        response = (_stranger(request) if key is None else _keyless(request, key)) or await call_next(request)
        response.headers.update(_HEADERS)
        return response

    def as_json(request: Request) -> Response:
        return Response(orjson.dumps(status.now()), media_type="application/json")

    def paper(request: Request) -> Response:
        name = request.path_params["name"]
        content = status.paper(request.path_params["uid"], request.path_params["index"], name)
        if content is None:
            return PlainTextResponse("No such file was issued, or it has been changed since.", 404)
        disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
        return Response(content, 200, disposition, _TYPES.get(Path(name).suffix, "application/octet-stream"))

    pages = {"/": "index.html", **{f"/{name}": name for name in ("page.css", "page.js", "chart.js", "words.js")}}
    routes = [Route(path, lambda request, name=name: _static(name)) for path, name in pages.items()]
    routes += [Route("/api/status", as_json), Route("/files/{uid}/{index:int}/{name}", paper)]
    return Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)])


@contextmanager
def serving(app: Starlette, listener: socket.socket) -> Iterator[None]:
    config = uvicorn.Config(
        app, log_config=None, access_log=False, lifespan="off", ws="none", timeout_graceful_shutdown=2
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="page", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()
