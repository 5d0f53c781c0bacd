"""The codec of Gorlow and Marchand (2013): the stems' places and band powers steer a spatial filter on the mix.

Equation numbers in this package are those of their paper, "Informed separation of spatial images of stereo
music recordings using low-order statistics". spec/parametric.md defines the bytes.

    encoding: stems -> survey (placements) -> analysis (spectra) -> levels -> dpcm -> payload
    decoding: payload -> dpcm -> levels -> filters, applied to the transform of the mix -> stems

`options` and `rate` choose the settings, and `quality` estimates what they achieve.
"""

from isscodec.parametric.decoding import decoder
from isscodec.parametric.encoding import encoder

__all__ = ["decoder", "encoder"]
