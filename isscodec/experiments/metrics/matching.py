"""Which estimate belongs to which reference. Each function maps the names of references to those of estimates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isscodec.dsp.audio import Stems
from isscodec.experiments.metrics.scores import are_silent, pieces, products
from isscodec.media.names import file_names, folded

NEARLY_ONE = 1 - 1e-12  # keeps the SI-SDR of equal and of orthogonal signals finite


def by_name(references: Sequence[str], estimates: Sequence[str]) -> dict[str, str]:
    """An equal name; failing that, the name that `decode` would give the file, in any case."""
    spare = {folded(name): name for name in estimates if name not in references}
    pairs = {}
    for name, as_file in zip(references, file_names(references, ""), strict=True):
        if found := name if name in estimates else spare.pop(folded(name), None) or spare.pop(folded(as_file), None):
            pairs[name] = found
    return pairs


def by_likeness(references: Stems, estimates: Stems) -> dict[str, str]:
    """The assignment with the highest mean SI-SDR. A silent reference takes no estimate."""
    from scipy.optimize import linear_sum_assignment

    cross = np.zeros((len(references.names), len(estimates.names)))
    truth, guess = np.zeros(len(references.names)), np.zeros(len(estimates.names))
    for start, stop in pieces(references):
        truths, guesses = references.read(start, stop), estimates.read(start, stop)
        cross += np.einsum("rfc,efc->re", truths, guesses, dtype=np.float64)
        truth += products(truths, truths)
        guess += products(guesses, guesses)
    sounding = np.flatnonzero(~are_silent(truth, references))
    shared = cross[sounding] ** 2 / np.outer(truth[sounding], np.where(guess > 0, guess, 1))
    shared = np.clip(shared, 1 - NEARLY_ONE, NEARLY_ONE)
    rows, columns = linear_sum_assignment(np.log(shared / (1 - shared)), maximize=True)
    return {references.names[sounding[row]]: estimates.names[column] for row, column in zip(rows, columns, strict=True)}
