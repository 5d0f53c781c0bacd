"""results.csv: a row for each song, stem, method and rate. Everything else is drawn from this file."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

from isscodec.errors import InputError
from isscodec.experiments.metrics.scores import METRICS, RATIOS, Scores
from isscodec.media.names import listing, spreadsheet_cell

# Programs may read these by position, and a file that is redrawn may lack the later ones.
FIRST_COLUMNS = ("song", "stem", "method", "target_kbps", "kbps", "bytes", *RATIOS, "mos", "status", "note")
COLUMNS = (*FIRST_COLUMNS, "rate_covers", "mix_bytes", *(name for name in METRICS if name not in FIRST_COLUMNS))
RATE_COVERS = {False: "stem", True: "total"}  # by whether it counts the mix
TEXT_COLUMNS = ("song", "stem", "method", "note")
ENCODING = "utf-8-sig"  # without the mark, Excel garbles names
DECIMALS = 3

SATURATED, FAILED = "saturated", "failed"


@dataclass(frozen=True)
class Row:
    song: str
    stem: str
    method: str
    target_kbps: float | None  # the ceiling, if the method takes one
    status: str
    kbps: float | None = None  # the real rate of all the song's files
    size: int | None = None  # of those files, in bytes
    scores: Scores = field(default_factory=Scores)
    note: str = ""
    counts_mix: bool = False  # if so, rates are for the whole song with its mix; if not, for each stem
    mix_size: int | None = None


def write_rows(path: Path, rows: Iterable[Row]) -> None:
    with path.open("w", encoding=ENCODING, newline="") as file:
        table = csv.DictWriter(file, COLUMNS)
        table.writeheader()
        table.writerows(map(_cells, rows))


def read_rows(path: Path) -> Iterator[Row]:
    """The file may have been sorted or filtered in a spreadsheet, and saved with semicolons and decimal commas."""
    with path.open(encoding=ENCODING, errors="replace", newline="") as file:
        delimiter = max(",;\t", key=file.readline().count)
        file.seek(0)
        table = csv.DictReader(file, delimiter=delimiter, restval="")
        try:
            if missing := [name for name in FIRST_COLUMNS if name not in (table.fieldnames or ())]:
                raise InputError(f"{path} has no column {listing(missing)}; run the sweep again to write it anew.")
            yield from (_row(cells) for cells in table if cells["method"])
        except InputError:
            raise
        except (ValueError, csv.Error) as error:
            raise InputError(f"Line {table.line_num} of {path} cannot be read ({error}); mend or remove it.") from error


def _cells(row: Row) -> dict[str, object]:
    return {
        **{name: spreadsheet_cell(getattr(row, name)) for name in TEXT_COLUMNS},
        **{name: _cell(score) for name, score in asdict(row.scores).items()},
        "target_kbps": "" if row.target_kbps is None else f"{row.target_kbps:.15g}",
        "kbps": _cell(row.kbps),
        "bytes": row.size,
        "status": row.status,
        "rate_covers": RATE_COVERS[row.counts_mix],
        "mix_bytes": row.mix_size,
    }


def _row(cells: dict[str, str]) -> Row:
    song, stem, method, note = (_text(cells[name]) for name in TEXT_COLUMNS)
    target, kbps, *scores = (_number(cells.get(name, "")) for name in ("target_kbps", "kbps", *METRICS))
    size, mix_size = (_whole(cells.get(name, "")) for name in ("bytes", "mix_bytes"))
    counts_mix = cells.get("rate_covers") == RATE_COVERS[True]
    return Row(song, stem, method, target, cells["status"], kbps, size, Scores(*scores), note, counts_mix, mix_size)


def _cell(value: float | None) -> str:
    return "" if value is None else f"{value:.{DECIMALS}f}"


def _number(cell: str) -> float | None:
    if not cell.strip():
        return None
    if not math.isfinite(number := float(cell.replace(",", "."))):
        raise ValueError(f"{cell} is not a finite number")
    return number


def _whole(cell: str) -> int | None:
    return None if (number := _number(cell)) is None else int(number)


def _text(cell: str) -> str:
    return cell[1:] if spreadsheet_cell(cell[1:]) == cell else cell
