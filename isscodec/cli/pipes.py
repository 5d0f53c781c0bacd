"""`-` for a mix that comes on standard input, and for a remix that goes to standard output."""

from __future__ import annotations

import logging
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import click

from isscodec.cli import options
from isscodec.errors import InputError, IsscodecError, OutputError

STANDARD_STREAM = "-"  # it stays a string, since Path would turn the file ./- into the same


class _PathOrPipe(click.ParamType):
    name = "path"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value if value == STANDARD_STREAM else options.PATH.convert(value, param, ctx)

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> Any:
        return options.PATH.shell_complete(ctx, param, incomplete)


def allowed_for(*names: str) -> Callable[[click.Command], click.Command]:
    """Let these paths of a command be `-`."""

    def decorate(command: click.Command) -> click.Command:
        for param in command.params:
            if param.name in names:
                param.type = _PathOrPipe()
        return command

    return decorate


@contextmanager
def as_file(mix: Path | str) -> Iterator[Path]:
    """`mix`, or a temporary copy if it is a pipe: the master is sought all over a mix, and its stems may come last."""
    if isinstance(mix, Path) and not mix.is_fifo():
        yield mix
        return
    with ExitStack() as stack:
        source = stack.enter_context(mix.open("rb")) if isinstance(mix, Path) else _standard_input()
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="isscodec-")), "mix")
        try:
            with copy.open("wb") as file:
                shutil.copyfileobj(source, file)
        except OSError as error:
            raise OutputError(
                f"The piped mix cannot be kept in {tempfile.gettempdir()} ({error.strerror}); "
                "make room there, or point TMPDIR at another folder."
            ) from error
        if not copy.stat().st_size:
            raise InputError("Nothing came through the pipe; check the command that feeds it.")
        with _called(copy, str(mix) if isinstance(mix, Path) else "<stdin>"):
            yield copy


def standard_output() -> BinaryIO:
    if sys.stdout.isatty():
        raise OutputError("Audio is not written to a terminal; pipe it to a program, or name a file with -o.")
    return sys.stdout.buffer


@contextmanager
def file_for(stream: BinaryIO, suffix: str) -> Iterator[Path]:
    """A path to write, whose content goes to `stream` once it is whole."""
    with tempfile.TemporaryDirectory(prefix="isscodec-") as folder:
        path = Path(folder, f"output{suffix}")
        with _called(path, f"<stdout>{suffix}"):
            yield path
        with path.open("rb") as file:
            shutil.copyfileobj(file, stream)
    stream.flush()


def _standard_input() -> BinaryIO:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("The mix is -, but nothing is piped in; pipe audio to the command, or name a file.")
    return sys.stdin.buffer


@contextmanager
def _called(path: Path, name: str) -> Iterator[None]:
    """Messages give this name in place of a temporary path, which would mean nothing to the user."""

    def rename(record: logging.LogRecord) -> bool:
        record.msg, record.args = record.getMessage().replace(str(path), name), None
        return True

    with ExitStack() as stack:
        for handler in logging.getLogger("isscodec").handlers:
            handler.addFilter(rename)
            stack.callback(handler.removeFilter, rename)
        try:
            yield
        except IsscodecError as error:
            error.args = (str(error).replace(str(path), name),)
            raise
