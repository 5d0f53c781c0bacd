"""The codec of Gorlow and Marchand (2013): a spatial filter on the mix, made from a model of each source.

The model is a position (pan angle or balance) and a short-time power spectral density (STPSD). An instant is one frame
of the STFT, and a time-frequency (TF) point is one band at one instant. A step is always the quantiser's.

Equation numbers in this package are those of their paper, "Informed separation of spatial images of stereo
music recordings using low-order statistics". spec/parametric.md defines the bytes.

    encoding: stems -> positions -> sources -> stft -> stpsd -> dpcm -> payload, block by block in `analysis`
    decoding: payload -> dpcm -> stpsd -> filters, applied to the STFT of the mix -> stems

`options` and `rate` choose the settings, and `quality` measures what they achieve.
"""

from isscodec.parametric.decoding import decoder
from isscodec.parametric.encoding import encoder

__all__ = ["decoder", "encoder"]
