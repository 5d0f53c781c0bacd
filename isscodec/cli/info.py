"""isscodec info"""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path

import click

import isscodec
from isscodec.cli import options
from isscodec.cli.terminal import show_table, size_and_rate
from isscodec.clock import clock

SETTINGS_BY_STEM = ("placements",)  # other lists run over frame lengths or regions, whatever their length


@click.command("info")
@click.argument("file", type=options.PATH)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(file: Path, as_json: bool) -> None:
    """Describe the side information in FILE or beside it. If that is damaged, say where and exit with 1."""
    info = isscodec.info(file)
    if as_json:
        click.echo(json.dumps(asdict(info), indent=2))
    else:
        show_table(_rows(info))
    if info.damage:
        raise isscodec.SideInfoError(f"{info.source} {info.damage}; get a new copy, or decode it with --conceal.")


def _rows(info: isscodec.Info) -> list[tuple[str, str]]:
    layout = "mono" if info.channels == 1 else "stereo"
    return [
        ("Source", info.source),
        ("Format", f"version {info.version}, {info.profile} profile"),
        ("Mix", f"{clock(info.frames / info.samplerate)}, {layout}, {info.samplerate} Hz"),
        ("Stems", ", ".join(info.names)),
        ("Size", size_and_rate(info.size, info.kbps, len(info.names))),
        ("Blocks", f"{info.blocks} of {info.block_frames / info.samplerate:.2f} s"),
        *(row for name, value in info.settings.items() for row in _setting_rows(name, value, info.names)),
    ]


def _setting_rows(name: str, value: object, stems: tuple[str, ...]) -> list[tuple[str, str]]:
    """One row, or a row for each stem if the setting has a value for each."""
    label = name.replace("_", " ").capitalize().replace(" db", ", dB")
    if name not in SETTINGS_BY_STEM or not isinstance(value, list):
        return [(label, _plain(value))]
    labels = [label] + [""] * (len(stems) - 1)
    return [(label, f"{stem}: {_plain(each)}") for label, stem, each in zip(labels, stems, value, strict=True)]


def _plain(value: object) -> str:
    """A profile's setting without Python's brackets and quotes."""
    if isinstance(value, dict):
        return " ".join(f"{name}={_plain(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_plain, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
