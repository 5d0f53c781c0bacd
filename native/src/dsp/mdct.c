#include "dsp/mdct.h"

#include <math.h>

#include "dsp/wide.h"

Dct iss_dct_plan(Pool *pool, int length) {
    double scale = pow(2.0 / length, 0.25); /* the twiddles are applied twice */
    Twiddle *twiddles = iss_twiddles(pool, length / 2, PI / 8 / length, PI / length, scale);
    return (Dct){length, has_wide_vectors(), iss_fft_plan(pool, length / 2), twiddles};
}

/* Through an FFT of half the length. Its point k joins frame 2k with the frame that is 2k from the end, so the loops
 * take a point from each end and trade their second halves. */
void iss_dct(const Dct *dct, Stereo *frames, Stereo *spare) {
    if (dct->is_wide && iss_wide_dct(dct, frames, spare)) return;
    Lanes *points = (Lanes *)frames;
    const Twiddle *twiddles = dct->twiddles;
    for (int low = 0, high = dct->length / 2 - 1; low < high; low++, high--) {
        Lanes a = load(points + low), b = load(points + high);
        store(points + low, times_twiddle(SHUFFLE(a, b, 0, 1, 6, 7), twiddles + low));
        store(points + high, times_twiddle(SHUFFLE(b, a, 0, 1, 6, 7), twiddles + high));
    }
    const Lanes *spectrum = iss_fft(dct->fft, points, (Lanes *)spare);
    for (int low = 0, high = dct->length / 2 - 1; low < high; low++, high--) {
        Lanes a = conjugate(times_twiddle(load(spectrum + low), twiddles + low));
        Lanes b = conjugate(times_twiddle(load(spectrum + high), twiddles + high));
        store(points + low, SHUFFLE(a, b, 0, 1, 6, 7));
        store(points + high, SHUFFLE(b, a, 0, 1, 6, 7));
    }
}

/* Between the sine window and that of Vorbis; spec/hybrid.md, section 11. */
static double slope_angle(int frame, int reach) {
    double u = (frame + 0.5) / reach;
    return PI / 4 * (1 + 0.625 * sin(PI * u / 2) + 0.375 * u);
}

Slope iss_slope_plan(Pool *pool, int reach) {
    Lanes *weights = TAKE(pool, reach / 2, Lanes);
    for (int i = 0; weights && i < reach; i += 2) {
        double near = slope_angle(i, reach), far = slope_angle(i + 1, reach);
        weights[i / 2] = lanes_of((float)sin(near), (float)sin(far), (float)cos(near), (float)cos(far));
    }
    return (Slope){reach, weights};
}

static void turn_pairs(const Slope *slope, Stereo *boundary, float direction) {
    for (int i = 0, reach = slope->reach; i < reach; i += 2) {
        Lanes weights = slope->weights[i / 2], sine = SHUFFLE(weights, weights, 0, 0, 1, 1);
        Lanes cosine = multiply(SHUFFLE(weights, weights, 2, 2, 3, 3), splat(direction));
        Lanes before = swap_halves(load(boundary - 2 - i)), after = load(boundary + i);
        store(boundary - 2 - i, swap_halves(subtract(multiply(before, sine), multiply(after, cosine))));
        store(boundary + i, multiply_add(after, sine, multiply(before, cosine)));
    }
}

void iss_fold(const Slope *slope, Stereo *boundary) { turn_pairs(slope, boundary, 1); }
void iss_unfold(const Slope *slope, Stereo *boundary) { turn_pairs(slope, boundary, -1); }
