#include "dsp/audio.h"

#include <math.h>

static const float MOST_SAMPLE = 0x1p32f; /* beyond any audio, and far from overflow */

static int read_host(const iss_audio *host, int64_t start, int64_t count, Stereo *frames) {
    float *samples = (float *)frames;
    TRY(callback_status(host->read(host->user, start, samples, (size_t)count)));
    for (int64_t i = 0, end = count * host->channels; i < end; i++)
        samples[i] = fabsf(samples[i]) <= MOST_SAMPLE ? samples[i] : 0;
    if (host->channels == 1)
        for (int64_t i = count - 1; i >= 0; i--) samples[2 * i] = samples[2 * i + 1] = samples[i];
    return ISS_OK;
}

static int read_through_ring(Audio *audio, int64_t start, int64_t stop, Stereo *frames) {
    if (start < audio->first || start > audio->end) audio->first = audio->end = start;
    for (int64_t at = start, count; at < stop; at += count) {
        Stereo *kept = audio->ring + at % audio->capacity;
        count = min_int64((at < audio->end ? min_int64(audio->end, stop) : stop) - at,
                          audio->capacity - at % audio->capacity);
        if (at == audio->end) {
            audio->first = max_int64(audio->first, at + count - audio->capacity);
            TRY(read_host(&audio->host, at, count, kept));
            audio->end += count;
        }
        copy_frames(frames + (at - start), kept, count);
    }
    return ISS_OK;
}

int iss_read_audio(Audio *audio, int64_t start, int64_t count, Stereo *frames) {
    int64_t stop = start + count, first = clamp_int64(0, start, stop),
            end = clamp_int64(audio->host.frames, first, stop);
    silence(frames, first - start);
    silence(frames + (end - start), stop - end);
    if (first == end) return ISS_OK;
    if (audio->ring) return read_through_ring(audio, first, end, frames + (first - start));
    return read_host(&audio->host, first, end - first, frames + (first - start));
}
