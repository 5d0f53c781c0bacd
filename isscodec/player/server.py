"""Listen on loopback, and answer on a thread for as long as a `with` block lasts."""

from __future__ import annotations

import errno
import os
import socket
import threading
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Self

import uvicorn

from isscodec.api.song import Song
from isscodec.errors import InputError, IsscodecError
from isscodec.player.exports import Exports
from isscodec.player.feed import Feed
from isscodec.player.guard import LOOPBACK, Guard
from isscodec.player.routes import application

GRACE_SECONDS = 5  # for the answers that are under way when the server stops
WAKE_SECONDS = 0.5  # on Windows, Ctrl-C does not interrupt a wait


def listen(port: int) -> socket.socket:
    """A socket that only this computer can reach. Port 0 is any free one."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(f"Port {port} {cause}; choose another, or leave --port out to take a free one.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)  # or a short answer may wait 40 ms for an ACK
    return listener


class Server:
    """The page and the audio of one song, whose mix is `file`. The song and the listener stay the caller's."""

    def __init__(self, song: Song, file: Path, listener: socket.socket) -> None:
        self._song, self._file, self._listener = song, file, listener
        self._port = listener.getsockname()[1]
        self.address = f"http://{LOOPBACK}:{self._port}/"

    def __enter__(self) -> Self:
        feed = Feed(self._song, self._file)
        feed.warm_up()
        with ExitStack() as stack:
            exports = stack.enter_context(closing(Exports(self._song, self._file)))
            config = uvicorn.Config(
                Guard(application(feed, exports), self._port),
                ws="none",
                lifespan="off",
                log_config=None,
                log_level="error",
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=GRACE_SECONDS,
            )
            self._uvicorn = uvicorn.Server(config)
            self._thread = threading.Thread(target=self._uvicorn.run, args=([self._listener],), daemon=True)
            self._thread.start()
            self._resources = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._resources:
            self._uvicorn.should_exit = True
            self._thread.join()

    def wait(self) -> None:
        """Block until a signal raises its exception."""
        while self._thread.is_alive():
            self._thread.join(WAKE_SECONDS)
        raise IsscodecError("The mixer's server has stopped by itself; run the command again.")
