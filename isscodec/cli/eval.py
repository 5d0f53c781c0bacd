"""isscodec eval"""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from isscodec.cli import options
from isscodec.cli.experiments import show_columns
from isscodec.cli.opinions import chosen_opinions, opinion_options
from isscodec.cli.terminal import progress_bar

if TYPE_CHECKING:
    from isscodec.experiments.evaluation import Evaluation
    from isscodec.experiments.metrics.scores import Scores

REMARKS = {"silent": "the reference is silent", "missing": "there is no estimate"}


@click.command("eval")
@click.argument("references", type=options.PATH)
@click.argument("estimates", type=options.PATH)
@click.option("--permute", is_flag=True, help="Match estimates to references by their sound, whatever their names.")
@opinion_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    references: Path, estimates: Path, permute: bool, no_mos: bool, visqol: bool, remixes: bool, as_json: bool
) -> None:
    """Score the stems in the folder ESTIMATES against those of the same names in REFERENCES.

    The scores are SDR, SI-SDR and BSS Eval's ISR, SIR and SAR, in dB, and the MOS that Zimtohrli predicts.
    """
    from isscodec.experiments.evaluation import evaluate

    opinions = chosen_opinions(no_mos, visqol, remixes)
    with progress_bar("Scoring") as progress:
        evaluation = evaluate(references, estimates, opinions, permute=permute, progress=progress)
    if as_json:
        click.echo(json.dumps(_as_json(evaluation), indent=2))
    else:
        _show(evaluation, permute)


def _as_json(evaluation: Evaluation) -> dict[str, object]:
    stems = {
        name: {**asdict(verdict.scores), "status": verdict.status, "estimate": evaluation.pairs.get(name)}
        for name, verdict in evaluation.verdicts.items()
    }
    return {"stems": stems, "mean": asdict(evaluation.mean)}


def _show(evaluation: Evaluation, permute: bool) -> None:
    from isscodec.experiments.metrics.scores import RATIOS, TITLES

    metrics = [metric for metric in TITLES if metric in RATIOS or getattr(evaluation.mean, metric) is not None]

    def cells(scores: Scores) -> list[str]:
        return ["-" if (value := getattr(scores, metric)) is None else f"{value:.2f}" for metric in metrics]

    rows = [["Stem", *(TITLES[metric] for metric in metrics), ""]]
    for name, verdict in evaluation.verdicts.items():
        remark = REMARKS.get(verdict.status) or (f"from {evaluation.pairs[name]}" if permute else "")
        rows.append([name, *cells(verdict.scores), remark])
    show_columns([*rows, ["Mean", *cells(evaluation.mean), ""]], text_columns=(0, len(metrics) + 1))
