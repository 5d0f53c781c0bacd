"""Fitting the stems to a master that is not their sum.

    master = gain(time) * filter(frequency) * stems(time - delay) + what is left

The delay and the filters are learnt once, from a few probes. The gain is found for each segment as it is
read, and what is left is then shared among the stems by band. The decoder knows nothing of any of this.
"""

from isscodec.codec.fit.fitted import FittedStems
from isscodec.codec.fit.fitting import MixOrigin, fit_stems
from isscodec.codec.fit.report import FitReport

__all__ = ["FitReport", "FittedStems", "MixOrigin", "fit_stems"]
