"""results.csv: a row for each song, stem, method and rate. Everything else is drawn from this file."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, field
from pathlib import Path

from isscodec.errors import InputError
from isscodec.experiments.metrics.scores import METRICS, Scores
from isscodec.media.names import listing, spreadsheet_cell

COLUMNS = ("song", "stem", "method", "target_kbps", "kbps", "bytes", *METRICS, "status", "note")
ENCODING = "utf-8-sig"  # without the mark, Excel garbles names
DECIMALS = 3

SATURATED, FAILED = "saturated", "failed"


@dataclass(frozen=True)
class Row:
    song: str
    stem: str
    method: str
    target_kbps: float | None  # the ceiling for each stem, if the method takes one
    status: str
    kbps: float | None = None  # the real rate of all the song's files, over its number of stems
    size: int | None = None  # of those files, in bytes
    scores: Scores = field(default_factory=Scores)
    note: str = ""


def write_rows(path: Path, rows: Iterable[Row]) -> None:
    with path.open("w", encoding=ENCODING, newline="") as file:
        table = csv.writer(file)
        table.writerow(COLUMNS)
        for row in rows:
            names = map(spreadsheet_cell, (row.song, row.stem, row.method))
            target = "" if row.target_kbps is None else f"{row.target_kbps:.15g}"
            scores = map(_cell, astuple(row.scores))
            table.writerow([*names, target, _cell(row.kbps), row.size, *scores, row.status, spreadsheet_cell(row.note)])


def read_rows(path: Path) -> Iterator[Row]:
    """The file may have been sorted or filtered in a spreadsheet, and saved with semicolons and decimal commas."""
    with path.open(encoding=ENCODING, errors="replace", newline="") as file:
        delimiter = max(",;\t", key=file.readline().count)
        file.seek(0)
        table = csv.DictReader(file, delimiter=delimiter, restval="")
        try:
            if missing := [name for name in COLUMNS if name not in (table.fieldnames or ())]:
                raise InputError(f"{path} has no column {listing(missing)}; run the sweep again to write it anew.")
            yield from (_row(cells) for cells in table if cells["method"])
        except InputError:
            raise
        except (ValueError, csv.Error) as error:
            raise InputError(f"Line {table.line_num} of {path} cannot be read ({error}); mend or remove it.") from error


def _row(cells: dict[str, str]) -> Row:
    song, stem, method, note = (_text(cells[name]) for name in ("song", "stem", "method", "note"))
    target, kbps, size, *scores = (_number(cells[name]) for name in ("target_kbps", "kbps", "bytes", *METRICS))
    return Row(
        song, stem, method, target, cells["status"], kbps, None if size is None else int(size), Scores(*scores), note
    )


def _cell(value: float | None) -> str:
    return "" if value is None else f"{value:.{DECIMALS}f}"


def _number(cell: str) -> float | None:
    if not cell.strip():
        return None
    if not math.isfinite(number := float(cell.replace(",", "."))):
        raise ValueError(f"{cell} is not a finite number")
    return number


def _text(cell: str) -> str:
    return cell[1:] if spreadsheet_cell(cell[1:]) == cell else cell
