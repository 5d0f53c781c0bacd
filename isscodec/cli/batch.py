"""isscodec batch"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from isscodec.cli import options
from isscodec.cli.encode_plan import PLAN_SETTINGS, show_song, track_options
from isscodec.cli.experiments import chosen_workers, counted, exit_status, worker_options
from isscodec.cli.terminal import progress_bar, say, show
from isscodec.errors import IsscodecError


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
@click.option("--dry-run", is_flag=True, help="Show what each song's files are taken for, and write nothing.")
@track_options
@options.coding_options
@options.audio_rate_option
@worker_options
def command(
    dataset: Path, output: Path, format: str, workers: int | None, scheduler: str | None, dry_run: bool, **settings: Any
) -> int:
    """Encode every song of DATASET: a folder of song folders, zip files or stem files, at any depth.

    Run again in the same DIR, it encodes only the songs that are missing or have changed.
    """
    from isscodec.experiments.batch import encode_dataset

    if dry_run:
        return _show_plans(dataset, settings)
    chosen = chosen_workers(workers, scheduler)
    with progress_bar("Encoding") as progress:
        tally = encode_dataset(dataset, output, chosen, suffix=f".{format}", progress=progress, **settings)
    show(f"Encoded {counted(tally.new, 'song')} into {output}, and kept {tally.kept:,} from before.")
    return exit_status(tally)


def _show_plans(dataset: Path, settings: dict[str, Any]) -> int:
    from isscodec.experiments.batch import plan_song
    from isscodec.experiments.dataset import find_songs

    status, options = 0, {name: settings[name] for name in PLAN_SETTINGS}
    for song in find_songs(dataset, settings["mix_pattern"]):
        show(f"{song.name}:")
        try:
            show_song(plan_song(song, settings["mix_pattern"], **options), indent="  ")
        except IsscodecError as error:
            say(f"Error: {song.name}: {error}")
            status = 1
    return status
