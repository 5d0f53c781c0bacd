"""What the server answers. docs/player.md lists the routes, and web/src/mixer/server.js is their other half."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route

from isscodec.errors import InputError, IsscodecError
from isscodec.player import assets
from isscodec.player.exports import Export, Exports
from isscodec.player.feed import Feed, NoSuchPiece

# Not left to `mimetypes`, which on Windows may call a script plain text.
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".wasm": "application/wasm",
}
MOST_ORDER_BYTES = 1 << 16  # ten times what the strips of 64 stems take


def application(feed: Feed, exports: Exports) -> Starlette:
    """The song's routes lie under a name of this run, so that a page left open never plays a later run's song."""
    root = f"/runs/{secrets.token_hex(8)}"
    return Starlette(
        routes=[
            Route("/song", JSONResponse({**feed.description(), "root": root}), methods=["GET"]),
            Mount(root, routes=[*_feed_routes(feed), *_export_routes(exports)]),
            _page_route("/", assets.PAGES / "play.html"),
            *(
                _page_route(f"/{file.name}", file)
                for file in [assets.STYLE, assets.ICON, *assets.built_files().values()]
            ),
        ],
        exception_handlers={
            NoSuchPiece: _explainer(HTTPStatus.NOT_FOUND),
            IsscodecError: _explainer(HTTPStatus.UNPROCESSABLE_ENTITY),
            OSError: _explainer(HTTPStatus.INTERNAL_SERVER_ERROR),
        },
    )


def _explainer(status: HTTPStatus) -> Callable[[Request, Exception], Response]:
    return lambda _, error: PlainTextResponse(str(error), status)


def _page_route(path: str, file: Path) -> Route:
    """Each file has a route of its own, so no request's path ever reaches the file system."""
    return Route(
        path, Response(file.read_bytes(), media_type=MEDIA_TYPES.get(file.suffix, "text/plain")), methods=["GET"]
    )


def _feed_routes(feed: Feed) -> list[Route]:
    """Starlette runs a plain function on a worker thread, so decoding holds up no other answer."""

    def pieces(read: Callable[[int], bytes]) -> Callable[[Request], Response]:
        return lambda request: Response(read(request.path_params["number"]), media_type="application/octet-stream")

    return [
        Route("/alive", Response(status_code=HTTPStatus.NO_CONTENT), methods=["GET"]),
        Route("/damage", lambda _: JSONResponse(feed.damage())),
        Route("/changes", lambda _: JSONResponse(feed.changes())),
        Route("/mix/{number:int}", pieces(feed.mix)),
        Route("/stems/{number:int}", pieces(feed.stems)),
        Route("/waveforms/{number:int}", pieces(feed.waveforms)),
    ]


def _export_routes(exports: Exports) -> list[Route]:
    """These are coroutines, so only the event loop's thread touches `exports`."""

    def named_in(request: Request) -> Export:
        if export := exports.get(request.path_params["number"]):
            return export
        raise HTTPException(HTTPStatus.NOT_FOUND, "That export is gone; export again.")

    async def start(request: Request) -> Response:
        if int(request.headers.get("content-length", MOST_ORDER_BYTES)) >= MOST_ORDER_BYTES:
            raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        try:
            order = await request.json()
        except (ValueError, RecursionError) as error:
            raise InputError("The export is not described in JSON; reload the page.") from error
        return JSONResponse(exports.start(order), HTTPStatus.ACCEPTED)

    async def status(request: Request) -> Response:
        return JSONResponse(named_in(request).status())

    async def discard(request: Request) -> Response:
        exports.discard(request.path_params["number"])
        return Response(status_code=HTTPStatus.NO_CONTENT)

    async def download(request: Request) -> Response:
        export = named_in(request)
        if not export.status()["done"]:
            raise HTTPException(HTTPStatus.CONFLICT, "That export is still being written.")
        return FileResponse(export.path, filename=export.name)

    return [
        Route("/exports", start, methods=["POST"]),
        Route("/exports/{number:int}", status),
        Route("/exports/{number:int}", discard, methods=["DELETE"]),
        Route("/exports/{number:int}/file", download),
    ]
