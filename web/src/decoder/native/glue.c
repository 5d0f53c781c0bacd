/* The C library behind functions that take and give plain numbers. Each song has a worker and an instance of its own.
 *
 * Offsets and frames cross as doubles, which hold them exactly. library.ts is the other half.
 */
#include <stdlib.h>

#include "isscodec.h"

#define EXPORT(name) __attribute__((export_name(#name))) name
#define IMPORT(name) __attribute__((import_module("host"), import_name(#name))) name

int IMPORT(host_bytes)(double offset, void *buffer, size_t count);
int IMPORT(host_audio)(double start, float *samples, size_t count);

static iss_side *side;
static iss_song *song;
static iss_audio audio;
static iss_alignment alignment;

/* Where a function with several results leaves them. */
static double numbers[ISS_MOST_LANDMARKS];

static int read_bytes(void *user, int64_t offset, void *buffer, size_t count) {
    (void)user;
    return host_bytes((double)offset, buffer, count);
}

static int read_audio(void *user, int64_t start, float *samples, size_t count) {
    (void)user;
    return host_audio((double)start, samples, count);
}

const double *EXPORT(results)(void) { return numbers; }

void *EXPORT(reserve)(size_t size) { return malloc(size); }

int EXPORT(open_side)(double size, int conceal) {
    const iss_bytes bytes = {.read = read_bytes, .size = (int64_t)size};
    iss_side_close(side);
    return iss_side_open(&side, &bytes, conceal ? ISS_CONCEAL : 0);
}

void EXPORT(describe)(void) {
    const iss_format *format = iss_side_format(side);
    numbers[0] = (double)format->frames;
    numbers[1] = format->samplerate;
    numbers[2] = format->stems;
    numbers[3] = format->block_frames;
    numbers[4] = format->profile;
}

const char *EXPORT(stem_name)(int stem) {
    size_t size = 0;
    const char *name = iss_side_name(side, stem, &size);
    numbers[0] = (double)size;
    return name;
}

double EXPORT(block_offset)(double block) { return (double)iss_side_block_offset(side, (int64_t)block); }

int EXPORT(check_block)(double block) { return iss_side_check_block(side, (int64_t)block); }

int EXPORT(landmarks)(void) { return iss_side_landmarks(side, numbers); }

void EXPORT(set_audio)(double frames, int samplerate, int channels) {
    audio = (iss_audio){.read = read_audio, .frames = (int64_t)frames, .samplerate = samplerate, .channels = channels};
}

/* Finds the master, and opens the song there. A failure leaves an earlier song as it was. */
int EXPORT(align)(int landmark_count) {
    const iss_options options = {.alignment = &alignment};
    iss_song *opened = NULL;
    int status = iss_locate(side, &audio, landmark_count, &alignment);
    if (status == ISS_OK) status = iss_open(&opened, side, &audio, &options);
    if (status != ISS_OK) return status;
    iss_close(song);
    song = opened;
    numbers[0] = alignment.offset;
    numbers[1] = alignment.altered;
    return ISS_OK;
}

int EXPORT(needs)(double start, size_t count) {
    iss_needs needed = {0};
    const int status = iss_song_needs(song, (int64_t)start, count, &needed);
    numbers[0] = (double)needed.first_frame;
    numbers[1] = (double)needed.end_frame;
    numbers[2] = (double)needed.first_block;
    numbers[3] = (double)needed.end_block;
    return status;
}

/* `samples` gets one stem after another. */
int EXPORT(stems)(double start, size_t count, float *samples) {
    float *each[ISS_MOST_STEMS];
    for (int stem = 0; stem < iss_side_format(side)->stems; stem++) {
        each[stem] = samples + (size_t)stem * count * (size_t)audio.channels;
    }
    return iss_stems(song, (int64_t)start, count, each);
}
