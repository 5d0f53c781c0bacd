/* The short-time Fourier transform, with frames that overlap by half. */
#ifndef ISS_DSP_STFT_H
#define ISS_DSP_STFT_H

#include "dsp/fft.h"

typedef struct {
    int hop;
    Fft *fft;
    Twiddle *twiddles;
    Lanes *window, *work[2];
} Stft;

/* Sets `2 * hop` weights. */
typedef void (*Window)(Stereo *weights, int hop);

Stft iss_stft_plan(Pool *pool, int hop, Window fill_window);

/* Between the `2 * hop` frames from `frames` and their `hop + 1` bins, which are divided by the frame's length.
 * Synthesis adds to the frames. */
void iss_stft_analyse(const Stft *stft, const Stereo *frames, Lanes *spectrum);
void iss_stft_synthesise(const Stft *stft, const Lanes *spectrum, Stereo *frames);

#endif
