/* The transform, under a Kaiser-Bessel derived window. */
#include "dsp/windows.h"
#include "parametric/parametric.h"

static const double BETA = 4 * PI;

static void fill_window(Stereo *window, int hop) {
    double total = 0, sum = 0;
    for (int i = 0; i <= hop; i++) total += kaiser(BETA, 2.0 * i / hop - 1);
    for (int i = 0; i < hop; i++) {
        sum += kaiser(BETA, 2.0 * i / hop - 1);
        float weight = (float)sqrt(sum / total);
        window[i] = window[2 * hop - 1 - i] = (Stereo){weight, weight};
    }
}

Stft iss_parametric_stft(Pool *pool, int hop) { return iss_stft_plan(pool, hop, fill_window); }
