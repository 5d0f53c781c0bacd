#ifndef ISS_DSP_WINDOWS_H
#define ISS_DSP_WINDOWS_H

#include <math.h>

/* Kaiser's window at `x`, from -1 to 1, without its constant factor: the Bessel function I0, by its series. */
static inline double kaiser(double beta, double x) {
    double quarter_square = beta * beta * fmax(1 - x * x, 0) / 4, term = 1, sum = 1;
    for (int k = 1; term > 1e-12 * sum; k++) sum += term *= quarter_square / (k * k);
    return sum;
}

#endif
