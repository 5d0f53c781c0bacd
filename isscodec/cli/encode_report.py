"""What `isscodec encode` shows when it has finished."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from isscodec.cli.terminal import show, show_table, size_and_rate
from isscodec.clock import clock

if TYPE_CHECKING:
    from isscodec.codec.encoder import Report


def show_report(output: Path, report: Report) -> None:
    show(report.fit)
    show(f"Wrote {output}: {size_and_rate(report.size, report.kbps, len(report.estimated_sdr))}.")
    show(f"Estimated SDR in the {report.profile} profile:")
    sdrs = report.estimated_sdr.items()
    show_table([(name, "silent" if sdr is None else f"{sdr:5.1f} dB") for name, sdr in sdrs], indent="  ")
    if worst := report.worst_moment:
        show(f"The worst moment is from {clock(worst.start)} to {clock(worst.stop)}, with {worst.sdr:.1f} dB in all.")
