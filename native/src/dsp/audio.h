/* The host's audio as the library sees it: stereo, finite, and silent outside its length. Mono is in both channels. */
#ifndef ISS_DSP_AUDIO_H
#define ISS_DSP_AUDIO_H

#include "dsp/lanes.h"

/* The latest frames may be kept in a ring. Overlapping windows then cost the host's decoder no backward seeks: reading
 * a song through asks for each frame once, in order. */
typedef struct {
    iss_audio host;
    Stereo *ring; /* or NULL */
    int64_t capacity, first, end;
} Audio;

int iss_read_audio(Audio *audio, int64_t start, int64_t count, Stereo *frames);

static inline void silence(Stereo *frames, int64_t count) { memset(frames, 0, (size_t)count * sizeof *frames); }

static inline void copy_frames(Stereo *to, const Stereo *from, int64_t count) {
    memcpy(to, from, (size_t)count * sizeof *to);
}

#endif
