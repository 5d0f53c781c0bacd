/* The tool's WAV reader. */
#include "support.h"
#include "wav.h"

enum { FRAMES = 16 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes bytes = {data, size};
    iss_bytes file = bytes_in_memory(&bytes);
    Wav wav;
    if (open_wav(&file, &wav)) return 0;
    float samples[2 * FRAMES];
    int64_t count = min_int64(wav.audio.frames, FRAMES);
    CHECK(wav.audio.read(wav.audio.user, wav.audio.frames - count, samples, (size_t)count) == ISS_OK);
    CHECK(wav.has_bad_samples != all_finite(samples, (size_t)(count * wav.audio.channels)));
    return 0;
}
