"""isscodec remix"""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import click

import isscodec
from isscodec.cli import options, pipes
from isscodec.cli.terminal import progress_bar, show

STREAMED_SECONDS = 4  # at a time: enough blocks to keep several cores busy


def _once_each(_: click.Context, __: click.Parameter, pairs: tuple[tuple[str, float], ...]) -> dict[str, float]:
    names = [name for name, _ in pairs]
    if twice := [name for name in names if names.count(name) > 1]:
        raise click.BadParameter(f"{twice[0]!r} is named twice; give it one value.")
    return dict(pairs)


@pipes.allowed_for("mix", "output")
@click.command("remix")
@options.song_options
@options.output_option("FILE", "The remix: .wav (32-bit float), .flac, .mp3, .m4a or .opus; - for standard output.")
@click.option(
    "--format",
    type=click.Choice(["wav", "flac", "mp3", "m4a", "opus"]),
    help="The format for -o -. WAV flows at once, and the others when they are whole.  [default: wav]",
)
@click.option(
    "--gain",
    type=options.NamedNumber("vocals=-6", unit="db"),
    multiple=True,
    callback=_once_each,
    metavar="NAME=DB",
    help="Make a stem louder or quieter.",
)
@click.option("--mute", multiple=True, metavar="NAME", help="Take a stem out.")
@click.option("--solo", multiple=True, metavar="NAME", help="Keep only the soloed stems.")
@click.option(
    "--pan",
    type=options.NamedNumber("keys=-0.5"),
    multiple=True,
    callback=_once_each,
    metavar="NAME=-1..1",
    help="Move a stem's balance to the left (-1) or right (1).",
)
@options.span_options
@options.conceal_option
@options.audio_rate_option
@options.force_option
def command(
    mix: Path | str,
    output: Path | str,
    format: str | None,
    gain: dict[str, float],
    mute: tuple[str, ...],
    solo: tuple[str, ...],
    pan: dict[str, float],
    start: float,
    duration: float | None,
    audio_kbps: float | None,
    force: bool,
    **opening: Any,
) -> None:
    """Write MIX with stems louder, quieter, muted or moved. Each change may be repeated for other stems.

    Without SIDE, look inside MIX, then for a .iss file of the same name, and then fall back to a blind method.
    MIX may be -, for standard input.
    """
    from isscodec.media.outputs import check_output

    changes: dict[str, Any] = {"gains_db": gain, "mute": mute, "solo": solo, "pan": pan}
    if isinstance(output, Path):
        if format and output.suffix.lower() != f".{format}":
            raise click.UsageError(f"--format is for -o -; a file's name gives its format, so end it in .{format}.")
        # A blind method may take a while to open, so this fails first.
        check_output(output, force=force, inputs=[mix] if isinstance(mix, Path) else [])
    stream = None if isinstance(output, Path) else pipes.standard_output()
    with (
        pipes.as_file(mix) as path,
        progress_bar("Remixing") as progress,
        isscodec.open(path, progress=progress, **opening) as song,
    ):
        span = song.span(start, duration)
        if stream and format in (None, "wav") and audio_kbps is None:
            _stream_wav(song, span, changes, path, stream)
            return
        with pipes.file_for(stream, f".{format or 'wav'}") if stream else nullcontext(output) as target:
            song.save_remix(target, *span, **changes, audio_kbps=audio_kbps, force=force, progress=progress)
    if stream is None:
        show(f"Wrote {output}")


def _stream_wav(song: isscodec.Song, span: tuple[int, int], changes: dict[str, Any], mix: Path, out: BinaryIO) -> None:
    """The bytes of a saved .wav file. Its length is known beforehand, and floats need no second pass."""
    from isscodec.media import tags
    from isscodec.media.formats import riff

    (start, stop), step = span, STREAMED_SECONDS * song.samplerate
    header = riff.float_header(song.samplerate, song.channels, stop - start, tags.wav_chunks(mix))
    for first in range(start, stop, step):
        samples = song.remix(first, min(first + step, stop), **changes)  # a wrong name fails before any byte is out
        out.write((header if first == start else b"") + samples.astype("<f4", copy=False).tobytes())
    out.flush()
