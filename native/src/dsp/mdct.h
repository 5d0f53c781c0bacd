/* The two orthonormal halves of an MDCT, on stereo and in place: folding at a boundary, and the DCT-IV. */
#ifndef ISS_DSP_MDCT_H
#define ISS_DSP_MDCT_H

#include "dsp/fft.h"

typedef struct {
    int length; /* a multiple of 4 */
    bool is_wide;
    Fft *fft;
    Twiddle *twiddles;
} Dct;

/* One side of a window's overlap. */
typedef struct {
    int reach;      /* even */
    Lanes *weights; /* for each two frames, their sines and then their cosines */
} Slope;

Dct iss_dct_plan(Pool *pool, int length);
Slope iss_slope_plan(Pool *pool, int reach);

/* The DCT-IV, which is its own inverse. `spare` has room for as many frames. */
void iss_dct(const Dct *dct, Stereo *frames, Stereo *spare);

void iss_fold(const Slope *slope, Stereo *boundary);
void iss_unfold(const Slope *slope, Stereo *boundary);

#endif
