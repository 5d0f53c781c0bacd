"""A static web host on loopback, with the faults of real ones, for the tests and benchmarks of published pages."""

import mimetypes
import re
import threading
import time
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

PREFIX = "/some/band/"  # a site is seldom at a server's root
PIECE_BYTES = 16_384


class Host:
    """Serves `folder` at `address` while its `with` block lasts. The attributes may be changed meanwhile."""

    def __init__(self, folder, *, ranges=True, bits_per_second=None):
        self.folder = folder
        self.ranges = ranges
        self.bits_per_second = bits_per_second  # of all connections together
        self.cut = False  # whether connections break off
        self.bytes_sent = 0
        self.requests = []  # the name and the Range header of each
        self._lock, self._free_at = threading.Lock(), 0.0

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.host = self
        self.address = f"http://127.0.0.1:{self._server.server_port}{PREFIX}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def take_turn(self, size):
        """Waits until the line has carried `size` more bytes."""
        with self._lock:
            now = time.monotonic()
            self._free_at = due = max(self._free_at, now) + (
                8 * size / self.bits_per_second if self.bits_per_second else 0
            )
        time.sleep(due - now)
        with self._lock:
            self.bytes_sent += size


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        host = self.server.host
        name = unquote(urlsplit(self.path).path).removeprefix(PREFIX) or "index.html"
        host.requests.append((name, self.headers.get("Range")))
        path = host.folder / name
        if host.cut:
            return
        if not (path.resolve().is_relative_to(host.folder.resolve()) and path.is_file()):
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        with suppress(ConnectionError), path.open("rb") as file:
            start, stop = self._send_headers(path, host.ranges)
            file.seek(start)
            while self.command == "GET" and not host.cut and (piece := file.read(min(PIECE_BYTES, stop - file.tell()))):
                host.take_turn(len(piece))
                self.wfile.write(piece)

    do_HEAD = do_GET

    def _send_headers(self, path, ranges):
        """Returns the span of bytes that is to follow."""
        size = path.stat().st_size
        start, stop = 0, size
        if asked := ranges and re.fullmatch(r"bytes=(\d*)-(\d*)", self.headers.get("Range", "")):
            first, last = asked.groups()
            start, stop = (int(first), min(int(last or size) + 1, size)) if first else (max(size - int(last), 0), size)
        if asked and start >= size:
            start = stop = 0
            self.send_response(HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE)
            self.send_header("Content-Range", f"bytes */{size}")
        elif asked:
            self.send_response(HTTPStatus.PARTIAL_CONTENT)
            self.send_header("Content-Range", f"bytes {start}-{stop - 1}/{size}")
        else:
            self.send_response(HTTPStatus.OK)
        if ranges:
            self.send_header("Accept-Ranges", "bytes")
        self.send_header("Content-Type", mimetypes.guess_type(path)[0] or "application/octet-stream")
        self.send_header("Content-Length", str(stop - start))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        return start, stop

    def log_message(self, *_):
        pass
