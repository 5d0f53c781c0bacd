/* Tables for sums of powers and for angles. No integer entry is near a tie, so every libm gives the same ones. */
#include <math.h>

#include "hybrid/hybrid.h"

void iss_logarithms_init(Logarithms *logs) {
    for (int x = LEAST_POWER; x <= MOST_POWER; x++) {
        logs->powers[power_index(x)] = exp2((double)(x - UNIT_POWER) / DOUBLING);
        logs->amplitudes[power_index(x)] = (float)sqrt(power_of(logs, x));
    }
    for (int i = 0; i < (int)COUNT_OF(logs->sines); i++) logs->sines[i] = sin(PI * (i - HALF_TURN) / HALF_TURN);
    for (int angle = 1 - HALF_TURN; angle < HALF_TURN; angle++) {
        double sine = sine_of(logs, angle);
        logs->apart[HALF_TURN + angle] = angle ? (int32_t)lround(DOUBLING * log2(sine * sine)) : NO_POWER;
    }
    for (int gap = 0; gap <= NEGLIGIBLE; gap++)
        logs->increments[gap] = (uint8_t)lround(DOUBLING * log2(1 + exp2((double)-gap / DOUBLING)));
}
