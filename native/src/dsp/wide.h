/* The transforms with AVX2, two points at a time. Call these only if has_wide_vectors(). Each returns false, and does
 * nothing, where it has no wide form. */
#ifndef ISS_DSP_WIDE_H
#define ISS_DSP_WIDE_H

#include "dsp/mdct.h"

bool iss_wide_pass(const Pass *pass, ptrdiff_t stride, const void *from, void *to);
bool iss_wide_dct(const Dct *dct, Stereo *frames, Stereo *spare);

#endif
