/* A real frame takes a complex FFT of half its length, with the odd samples as the imaginary parts. */
#include "dsp/stft.h"

Stft iss_stft_plan(Pool *pool, int hop, Window fill_window) {
    Stft stft = {hop, iss_fft_plan(pool, hop), iss_twiddles(pool, hop + 1, PI / 2, PI / hop, 1), NULL, {NULL}};
    if ((stft.window = TAKE(pool, hop, Lanes))) fill_window((Stereo *)stft.window, hop);
    for (int i = 0; i < 2; i++) stft.work[i] = TAKE(pool, hop + 1, Lanes);
    return stft;
}

/* Twice bin `k` of the real transform, from the complex one. On conjugates, the same step leads back. */
ALWAYS_INLINE Lanes untangle(const Stft *stft, Lanes own, Lanes mirrored, int k) {
    return add(add(own, mirrored), times_twiddle(subtract(own, mirrored), stft->twiddles + k));
}

void iss_stft_analyse(const Stft *stft, const Stereo *frames, Lanes *spectrum) {
    int hop = stft->hop;
    for (int i = 0; i < hop; i++) stft->work[0][i] = multiply(load(frames + 2 * i), stft->window[i]);
    Lanes *points = iss_fft(stft->fft, stft->work[0], stft->work[1]), scale = splat(0.25f / (float)hop);
    points[hop] = points[0];
    for (int k = 0; k <= hop; k++)
        spectrum[k] = multiply(untangle(stft, points[k], conjugate(points[hop - k]), k), scale);
}

void iss_stft_synthesise(const Stft *stft, const Lanes *spectrum, Stereo *frames) {
    int hop = stft->hop;
    for (int k = 0; k < hop; k++) stft->work[0][k] = untangle(stft, conjugate(spectrum[k]), spectrum[hop - k], k);
    const Lanes *points = iss_fft(stft->fft, stft->work[0], stft->work[1]);
    for (int i = 0; i < hop; i++)
        store(frames + 2 * i, multiply_add(conjugate(points[i]), stft->window[i], load(frames + 2 * i)));
}
