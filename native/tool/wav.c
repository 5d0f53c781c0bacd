#include "wav.h"

#include <math.h>
#include <string.h>

enum { PCM = 1, IEEE_FLOAT = 3, EXTENSIBLE = 0xFFFE, CHUNK_HEADER = 8, LONGEST_FORMAT = 40, BUFFER_BYTES = 1 << 16 };

static inline uint64_t little_endian(const uint8_t *bytes, int count) {
    uint64_t value = 0;
    for (int i = 0; i < count; i++) value |= (uint64_t)bytes[i] << 8 * i;
    return value;
}

static inline void convert_integers(const uint8_t *restrict bytes, int size, size_t count, float *restrict samples) {
    uint32_t sign = size == 1 ? 0 : 1u << (8 * size - 1); /* only 8-bit samples are unsigned */
    for (size_t i = 0; i < count; i++) {
        uint32_t biased = ((uint32_t)little_endian(bytes + i * (size_t)size, size) ^ sign) << (32 - 8 * size);
        samples[i] = (float)(int32_t)((int64_t)biased + INT32_MIN) * 0x1p-31f;
    }
}

static void convert(Wav *wav, const uint8_t *bytes, size_t count, float *samples) {
    int size = wav->sample_bytes;
    if (!wav->is_float) {
        if (size == 2) convert_integers(bytes, 2, count, samples); /* a constant size lets the loop be vectorised */
        else convert_integers(bytes, size, count, samples);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (size == 4)
            samples[i] = (union {
                             uint32_t bits;
                             float value;
                         }){(uint32_t)little_endian(bytes + 4 * i, 4)}
                             .value;
        else
            samples[i] = (float)(union {
                             uint64_t bits;
                             double value;
                         }){little_endian(bytes + 8 * i, 8)}
                             .value;
        wav->has_bad_samples |= !isfinite(samples[i]);
    }
}

static int read_frames(void *user, int64_t start, float *samples, size_t frames) {
    Wav *wav = user;
    uint8_t bytes[BUFFER_BYTES];
    size_t size = (size_t)wav->sample_bytes, total = frames * (size_t)wav->audio.channels;
    for (size_t done = 0, count; done < total; done += count) {
        count = total - done < sizeof bytes / size ? total - done : sizeof bytes / size;
        int64_t offset = wav->data + (start * wav->audio.channels + (int64_t)done) * wav->sample_bytes;
        if (wav->file.read(wav->file.user, offset, bytes, count * size) != ISS_OK) return ISS_EREAD;
        convert(wav, bytes, count, samples + done);
    }
    return ISS_OK;
}

/* Bytes past the end are 0. */
static bool peek(const iss_bytes *file, int64_t offset, uint8_t *bytes, int64_t count) {
    memset(bytes, 0, (size_t)count);
    return offset < file->size &&
           !file->read(file->user, offset, bytes, (size_t)(count < file->size - offset ? count : file->size - offset));
}

static const char *take_format(const uint8_t *format, Wav *wav) {
    uint64_t tag = little_endian(format, 2), channels = little_endian(format + 2, 2),
             rate = little_endian(format + 4, 4);
    if (tag == EXTENSIBLE) tag = little_endian(format + 24, 2);
    if (channels < 1 || channels > 2) return "is neither mono nor stereo";
    if (rate < 8000 || rate > 384000) return "has a sample rate outside 8 to 384 kHz";
    int size = wav->sample_bytes = (int)(little_endian(format + 12, 2) / channels);
    wav->is_float = tag == IEEE_FLOAT;
    wav->audio = (iss_audio){read_frames, wav, 0, (int32_t)rate, (int32_t)channels};
    bool known = wav->is_float ? size == 4 || size == 8 : tag == PCM && 1 <= size && size <= 4;
    return known ? NULL : "holds neither PCM nor floats";
}

const char *open_wav(const iss_bytes *file, Wav *wav) {
    uint8_t chunk[CHUNK_HEADER + LONGEST_FORMAT];
    *wav = (Wav){.file = *file};
    if (!peek(file, 0, chunk, 12) || memcmp(chunk + 8, "WAVE", 4) || !memcmp(chunk, "RIFX", 4))
        return "is not a WAV file; convert it, and name the original as SIDE if that carries the stems";
    int64_t long_size = 0;
    for (int64_t offset = 12, size; peek(file, offset, chunk, sizeof chunk); offset += CHUNK_HEADER + size + size % 2) {
        size = (int64_t)little_endian(chunk + 4, 4);
        if (!memcmp(chunk, "ds64", 4)) long_size = (int64_t)little_endian(chunk + CHUNK_HEADER + 8, 7);
        const char *fault = memcmp(chunk, "fmt ", 4) ? NULL : take_format(chunk + CHUNK_HEADER, wav);
        if (fault) return fault;
        if (memcmp(chunk, "data", 4) || !wav->sample_bytes) continue;
        wav->data = offset + CHUNK_HEADER;
        int64_t rest = file->size - wav->data, stated = size == UINT32_MAX ? long_size : size;
        wav->is_cut_short = stated > rest;
        /* A file that was written to a pipe states no size. */
        wav->audio.frames = (stated && stated < rest ? stated : rest) / (wav->sample_bytes * wav->audio.channels);
        return wav->audio.frames > 0 ? NULL : "has no audio";
    }
    return "has no audio";
}

static void put(FILE *file, uint64_t value, int size) {
    for (int i = 0; i < size; i++) putc((int)(value >> 8 * i & 0xFF), file);
}

static void put_chunk_header(FILE *file, const char *id, uint64_t size) {
    fputs(id, file);
    put(file, size < UINT32_MAX ? size : UINT32_MAX, 4);
}

bool write_wav_header(FILE *file, const iss_audio *like) {
    enum { FORMAT_BYTES = 18, DS64_BYTES = 28, HEADER_BYTES = 4 + CHUNK_HEADER + FORMAT_BYTES + 2 * CHUNK_HEADER + 4 };
    uint64_t frames = (uint64_t)like->frames, frame_bytes = sizeof(float) * (uint64_t)like->channels,
             size = frames * frame_bytes;
    bool is_long = HEADER_BYTES + size >= UINT32_MAX;
    put_chunk_header(file, is_long ? "RF64" : "RIFF", HEADER_BYTES + size);
    fputs("WAVE", file);
    if (is_long) {
        put_chunk_header(file, "ds64", DS64_BYTES);
        put(file, HEADER_BYTES + CHUNK_HEADER + DS64_BYTES + size, 8);
        put(file, size, 8);
        put(file, frames, 8);
        put(file, 0, 4);
    }
    put_chunk_header(file, "fmt ", FORMAT_BYTES);
    put(file, IEEE_FLOAT, 2);
    put(file, (uint64_t)like->channels, 2);
    put(file, (uint64_t)like->samplerate, 4);
    put(file, (uint64_t)like->samplerate * frame_bytes, 4);
    put(file, frame_bytes, 2);
    put(file, 32, 2);
    put(file, 0, 2); /* no extension follows */
    put_chunk_header(file, "fact", 4);
    put(file, frames < UINT32_MAX ? frames : UINT32_MAX, 4);
    put_chunk_header(file, "data", is_long ? UINT32_MAX : size);
    return !ferror(file);
}

bool write_samples(FILE *file, float *samples, size_t count) {
    bool is_big_endian = !(union {
                              uint32_t word;
                              uint8_t first;
                          }){1}
                              .first;
    for (size_t i = 0; is_big_endian && i < count; i++) {
        uint32_t swapped = (uint32_t)little_endian((const uint8_t *)(samples + i), 4);
        memcpy(samples + i, &swapped, sizeof swapped);
    }
    return fwrite(samples, sizeof *samples, count, file) == count;
}
