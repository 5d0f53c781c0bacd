/* Making stems sum to a mix, by sharing what is left of it among the stems that are playing. */
#ifndef ISS_DSP_SHARING_H
#define ISS_DSP_SHARING_H

#include "dsp/lanes.h"

enum { SHARING_CELL = 256 }; /* the frames over which a stem's power is measured: 6 ms at 44.1 kHz */

/* `mix` and each of `count` stems have `frames` frames, in whole cells. The first and last cell are only measured. */
void iss_share_remainder(Stereo *stems, int count, int frames, const Stereo *mix);

#endif
