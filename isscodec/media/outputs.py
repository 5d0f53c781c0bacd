"""Outputs that appear whole or not at all, and that replace nothing by accident."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from isscodec.errors import OutputError

AnyPath = str | os.PathLike[str]

_WAYS_OUT = {errno.ENOSPC: "make room on the disk", errno.EDQUOT: "make room on the disk"}


def check_output(path: AnyPath, *, force: bool = False, inputs: Iterable[AnyPath] = ()) -> None:
    """Raise OutputError if `path` may not be written. Call it before long work, to fail early."""
    path = Path(path)
    with _explained(path):
        if not path.exists():
            folder = next((parent for parent in path.absolute().parents if parent.exists()), Path())
            if not folder.is_dir():
                raise OutputError(f"{path} cannot be written, because {folder} is not a folder; choose another name.")
            return
        if any(Path(source).exists() and path.samefile(source) for source in inputs):
            raise OutputError(f"{path} is an input, and inputs are never overwritten; choose another name.")
        if not path.is_file():
            raise OutputError(f"{path} is a {'folder' if path.is_dir() else 'pipe or a device'}; name a file to write.")
    if not force:
        raise OutputError(f"{path} already exists; choose another name, or replace it with --force.")


@contextmanager
def output_file(path: AnyPath, *, force: bool = False, inputs: Iterable[AnyPath] = ()) -> Iterator[Path]:
    """`output_files` for a single file.

    with output_file("song.iss", force=force, inputs=stem_set.paths) as draft:
        draft.write_bytes(side)
    """
    with output_files([path], force=force, inputs=inputs) as (draft,):
        yield draft


@contextmanager
def output_files(
    paths: Sequence[AnyPath], *, force: bool = False, inputs: Iterable[AnyPath] = ()
) -> Iterator[list[Path]]:
    """Yield an empty draft for each of `paths`, to take its place when the block ends without an exception.

    A draft is a hidden file in the same folder, with the same extension. Missing folders are made. After an
    exception, Ctrl-C included, all is as it was before. An OSError in the block becomes an OutputError.
    """
    inputs = list(inputs)
    for path in paths:
        check_output(path, force=force, inputs=inputs)
    targets = [Path(os.path.realpath(path)) for path in paths]  # a link stays, and what it points to is replaced
    if len(set(targets)) < len(targets):
        twice = next(target for target in targets if targets.count(target) > 1)
        raise OutputError(f"Two outputs would both be {twice}; choose another name.")

    label = paths[0] if len(paths) == 1 else Path(paths[0]).parent if paths else ""
    with _explained(label), ExitStack() as undo:
        drafts = [_new_draft(target, Path(path).suffix, undo) for path, target in zip(paths, targets, strict=True)]
        yield drafts
        for path in paths:  # again, as the work may have taken minutes
            check_output(path, force=force, inputs=inputs)
        replaced = [_put_in_place(draft, target, undo) for draft, target in zip(drafts, targets, strict=True)]
        undo.pop_all()
        for old in filter(None, replaced):
            _remove(old)


def _new_draft(target: Path, suffix: str, undo: ExitStack) -> Path:
    for folder in reversed(target.parents):
        if not folder.exists():
            undo.callback(_remove, folder)
            folder.mkdir(exist_ok=True)
    draft = _hidden_beside(target, suffix)
    undo.callback(_remove, draft)
    draft.touch(exist_ok=False)
    return draft


def _put_in_place(draft: Path, target: Path, undo: ExitStack) -> Path | None:
    """Returns where the former file now waits, should a later output fail."""
    former = None
    if target.exists():
        former = _hidden_beside(target, ".old")
        undo.callback(_move_back, former, target)
        with suppress(OSError):  # not every file system has permissions
            draft.chmod(target.stat().st_mode)
        target.replace(former)
    undo.callback(_move_back, target, draft, unless=draft)
    draft.replace(target)
    return former


def _hidden_beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".isscodec-{os.urandom(6).hex()}{suffix}")


def _move_back(source: Path, target: Path, unless: Path | None = None) -> None:
    """Undo a move, which an interrupt may have kept from happening at all."""
    with suppress(OSError):
        if unless is None or not unless.exists():
            source.replace(target)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            path.rmdir()
        else:
            path.unlink()


@contextmanager
def _explained(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # from printing, and no fault of this file
        raise
    except OSError as error:
        way_out = _WAYS_OUT.get(error.errno or 0, "choose another place")
        raise OutputError(f"{os.fspath(path)} cannot be written ({error.strerror or error}); {way_out}.") from error
