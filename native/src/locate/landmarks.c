/* The fingerprint: a checksum and a few landmarks of the master's waveform. */
#include <math.h>

#include "locate/locate.h"

enum {
    CHECKSUM_BYTES = 4,
    LANDMARK_BYTES = 6 + POINTS / 2,
    UNIT_LEVEL = 1 << 15,
    LEVEL_STEPS = 512, /* to an octave */
    PLAIN_SPANS = 16,  /* what the checksum covers when there is no landmark */
    PLAIN_SPAN_FRAMES = 8192,
    FRAMES_AT_ONCE = 1024
};

static Landmark parse_landmark(const uint8_t *bytes) {
    Landmark landmark = {.side = bytes[0] >> 7, .start_ms = (int64_t)(big_endian(bytes, 4) & INT32_MAX)};
    landmark.start = (double)landmark.start_ms / 1000;
    landmark.level = exp2(((double)big_endian(bytes + 4, 2) - UNIT_LEVEL) / LEVEL_STEPS);
    for (int j = 0; j < POINTS; j++) {
        int nibble = bytes[6 + j / 2] >> (j % 2 ? 0 : 4) & 15;
        landmark.codes[j] = (int8_t)(nibble < 8 ? nibble : nibble - 16);
    }
    return landmark;
}

int iss_parse_fingerprint(Bytes bytes, const iss_format *format, Fingerprint *fingerprint) {
    if (bytes.size % LANDMARK_BYTES != CHECKSUM_BYTES || bytes.size / LANDMARK_BYTES > ISS_MOST_LANDMARKS)
        return ISS_EINVALID;
    fingerprint->checksum = (uint32_t)big_endian(bytes.bytes, CHECKSUM_BYTES);
    fingerprint->count = (int)(bytes.size / LANDMARK_BYTES);
    for (int i = 0; i < fingerprint->count; i++) {
        Landmark *landmark = fingerprint->landmarks + i;
        *landmark = parse_landmark(bytes.bytes + CHECKSUM_BYTES + i * LANDMARK_BYTES);
        if (i && landmark->start_ms <= landmark[-1].start_ms) return ISS_EINVALID;
        if (landmark->start_ms * format->samplerate >= 1000 * format->frames) return ISS_EINVALID;
    }
    return ISS_OK;
}

static uint32_t add_sample(uint32_t crc, float sample) {
    uint32_t bits = 0; /* for -0 too */
    if (sample != 0) memcpy(&bits, &sample, sizeof bits);
    return iss_crc32(crc,
                     (uint8_t[]){(uint8_t)bits, (uint8_t)(bits >> 8), (uint8_t)(bits >> 16), (uint8_t)(bits >> 24)}, 4);
}

static int add_span(Audio *copy, int64_t start, int64_t length, uint32_t *crc) {
    Stereo frames[FRAMES_AT_ONCE];
    for (int64_t done = 0; done < length; done += FRAMES_AT_ONCE) {
        int64_t count = min_int64(length - done, FRAMES_AT_ONCE);
        TRY(iss_read_audio(copy, start + done, count, frames));
        for (int i = 0; i < count; i++) {
            *crc = add_sample(*crc, frames[i].left);
            if (copy->host.channels == 2) *crc = add_sample(*crc, frames[i].right);
        }
    }
    return ISS_OK;
}

int iss_is_master(Audio *copy, const Fingerprint *fingerprint, const iss_format *format) {
    const iss_audio *host = &copy->host;
    if (host->samplerate != format->samplerate || host->channels != format->channels || host->frames != format->frames)
        return 0;
    uint32_t crc = 0;
    int64_t rate = format->samplerate;
    for (int i = 0; i < fingerprint->count; i++)
        TRY(add_span(copy, fingerprint->landmarks[i].start_ms * rate / 1000, LANDMARK_MS * rate / 1000, &crc));
    for (int i = 0; i < PLAIN_SPANS && !fingerprint->count; i++)
        TRY(add_span(copy, i * format->frames / PLAIN_SPANS, PLAIN_SPAN_FRAMES, &crc));
    return crc == fingerprint->checksum;
}
