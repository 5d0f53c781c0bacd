"""isscodec batch"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from isscodec.cli import options
from isscodec.cli.experiments import chosen_workers, counted, exit_status, worker_options
from isscodec.cli.terminal import progress_bar, show


@click.command("batch")
@click.argument("dataset", type=options.PATH)
@options.output_option("DIR", "The folder for the encoded songs, which keep the dataset's layout.")
@click.option(
    "--format",
    type=click.Choice(["iss", "flac", "wav", "mp3", "m4a", "opus"]),
    default="iss",
    show_default=True,
    help="The side information alone, or the mix with it inside.",
)
@click.option("--mix", "mix_pattern", metavar="PATTERN", help="The name of each song's master, such as '*final.wav'.")
@options.coding_options
@options.audio_rate_option
@worker_options
def command(
    dataset: Path, output: Path, format: str, workers: int | None, scheduler: str | None, **settings: Any
) -> int:
    """Encode every song of DATASET: a folder of song folders or of stem files, at any depth.

    Run again in the same DIR, it encodes only the songs that are missing or have changed.
    """
    from isscodec.experiments.batch import encode_dataset

    chosen = chosen_workers(workers, scheduler)
    with progress_bar("Encoding") as progress:
        tally = encode_dataset(dataset, output, chosen, suffix=f".{format}", progress=progress, **settings)
    show(f"Encoded {counted(tally.new, 'song')} into {output}, and kept {tally.kept:,} from before.")
    return exit_status(tally)
