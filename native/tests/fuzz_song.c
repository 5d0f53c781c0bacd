/* Everything together: any settings, finding the master in noise, and the stems of a copy in any form. */
#include "support.h"

enum { FRAMES = 700, MOST_BLOCK_SAMPLES = 1 << 16 /* larger songs are slow, and take no other path */ };

static int read_noise(void *user, int64_t start, float *samples, size_t count) {
    const iss_audio *audio = user;
    CHECK(start >= 0 && start + (int64_t)count <= audio->frames);
    for (int64_t i = 0; i < (int64_t)count * audio->channels; i++) samples[i] = noise(start * audio->channels + i);
    return ISS_OK;
}

/* The bits of `choice` say what the copy is like. */
static void decode(iss_side *side, uint32_t choice) {
    const iss_format *format = iss_side_format(side);
    iss_audio audio = {read_noise, &audio, min_int64(format->frames, 30000) + FRAMES, format->samplerate,
                       choice & 1 ? 1 : 2};
    if (choice % 8 >= 6) audio.samplerate = 11025;
    iss_alignment alignment = {(int)(choice >> 3 & 15) * 37.25 - 149, choice & 128 ? -0.01 : 1, 0, choice >> 8 & 1,
                               choice >> 2 & 1},
                  found;
    if ((choice >> 9) % 32 == 0) CHECK(iss_locate(side, &audio, choice >> 14 & 1, &found) != ISS_EARGUMENT);
    iss_song *song;
    if (iss_open(&song, side, &audio, &(iss_options){&alignment, choice >> 15 & 1}) != ISS_OK) return;
    float samples[2 * FRAMES], gains[2 * ISS_MOST_STEMS] = {2, 0.5f};
    CHECK(iss_remix(song, (choice >> 16) % (audio.frames - FRAMES), FRAMES, gains, samples) >= 0);
    CHECK(all_finite(samples, FRAMES * (size_t)audio.channels));
    iss_close(song);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *sealed = resealed(data, size);
    Bytes bytes = {sealed, size};
    iss_bytes file = bytes_in_memory(&bytes);
    iss_side *side;
    if (iss_side_open(&side, &file, ISS_CONCEAL) == ISS_OK) {
        const iss_format *format = iss_side_format(side);
        if (format->stems * format->block_frames <= MOST_BLOCK_SAMPLES) decode(side, iss_crc32(0, data, size));
    }
    iss_side_close(side);
    free(sealed);
    return 0;
}
