/* The promises of the public header, on a stereo song:  check_song MIX.wav SIDE */
#include <math.h>
#include <string.h>

#include "files.h"
#include "support.h"
#include "wav.h"

enum { SPAN = 3000 };

/* The host, which watches what is asked of it and can hold it back. */
static struct {
    iss_bytes file;
    Wav wav;
    int64_t allocations, failing_allocation;
    int64_t calls, failing_call;
    int failure;
    bool must_go_on;
    int64_t next_frame;
    const iss_needs *needs;
    iss_side *side;
} host;

void *__real_calloc(size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size) {
    return ++host.allocations == host.failing_allocation ? NULL : __real_calloc(count, size);
}

static int read_bytes(void *user, int64_t offset, void *buffer, size_t count) {
    memset(buffer, 0xAA, count);
    return ++host.calls == host.failing_call ? host.failure : host.file.read(user, offset, buffer, count);
}

static int read_audio(void *user, int64_t start, float *samples, size_t count) {
    int64_t stop = start + (int64_t)count;
    CHECK(0 <= start && stop <= host.wav.audio.frames);
    CHECK(!host.must_go_on || start == host.next_frame);
    CHECK(!host.needs || (host.needs->first_frame <= start && stop <= host.needs->end_frame));
    host.next_frame = stop;
    samples[0] = 1000;
    return ++host.calls == host.failing_call ? host.failure : host.wav.audio.read(user, start, samples, count);
}

static int open_song(iss_song **song, const iss_alignment *alignment) {
    iss_audio audio = host.wav.audio;
    audio.read = read_audio;
    int status = iss_side_open(&host.side, &(iss_bytes){read_bytes, host.file.user, host.file.size}, 0);
    *song = NULL;
    return status == ISS_OK ? iss_open(song, host.side, &audio, &(iss_options){alignment, ISS_WIENER}) : status;
}

static void close_song(iss_song *song) {
    iss_close(song);
    iss_side_close(host.side);
}

static int read_last_stem(iss_song *song, int64_t start, int64_t count, float *samples) {
    float *stems[ISS_MOST_STEMS] = {0};
    stems[iss_side_format(host.side)->stems - 1] = samples;
    return iss_stems(song, start, (size_t)count, stems);
}

static void check_reading_through(iss_song *song, float *whole) {
    host.next_frame = 0;
    host.must_go_on = true;
    for (int64_t start = 0, frames = host.wav.audio.frames; start < frames; start += 1001)
        CHECK(read_last_stem(song, start, min_int64(1001, frames - start), whole + 2 * start) >= 0);
    host.must_go_on = false;
}

/* Each seek is interrupted once, at an ever later callback. */
static void check_seeking(iss_song *song, const float *whole) {
    int interruptions = 0;
    for (int turn = 0; turn < 12; turn++) {
        int64_t start = (int64_t)((noise(turn) + 1) / 2 * (float)(host.wav.audio.frames - SPAN));
        float samples[2 * SPAN];
        iss_needs needs;
        CHECK(iss_song_needs(song, start, SPAN, &needs) == ISS_OK);
        host.needs = &needs;
        host.failing_call = host.calls + 1 + turn;
        host.failure = turn % 2 ? ISS_EAGAIN : ISS_EREAD;
        int status = read_last_stem(song, start, SPAN, samples);
        if (status < 0)
            CHECK(status == host.failure && ++interruptions && read_last_stem(song, start, SPAN, samples) >= 0);
        CHECK(!memcmp(samples, whole + 2 * start, sizeof samples));
        host.needs = NULL;
    }
    CHECK(interruptions >= 3);
    host.failing_call = 0;
}

static void check_remix(iss_song *song, const float *whole) {
    float mix[2 * SPAN], remix[2 * SPAN], gains[2 * ISS_MOST_STEMS] = {0};
    CHECK(host.wav.audio.read(&host.wav, SPAN, mix, SPAN) == ISS_OK);
    CHECK(iss_remix(song, SPAN, SPAN, gains, remix) >= 0);
    for (int i = 0; i < 2 * SPAN; i++) CHECK(remix[i] == 0);
    for (size_t i = 0; i < COUNT_OF(gains); i++) gains[i] = 1;
    gains[2 * iss_side_format(host.side)->stems - 1] = 3;
    CHECK(iss_remix(song, SPAN, SPAN, gains, remix) >= 0);
    for (int i = 0; i < 2 * SPAN; i += 2)
        CHECK(remix[i] == mix[i] && fabsf(remix[i + 1] - mix[i + 1] - 2 * whole[2 * SPAN + i + 1]) < 1e-6f);
    CHECK(iss_remix(song, -1, 1, gains, remix) == ISS_EARGUMENT);
    CHECK(iss_remix(song, host.wav.audio.frames, 1, gains, remix) == ISS_EARGUMENT);
    CHECK(iss_remix(song, 1, SIZE_MAX, gains, remix) == ISS_EARGUMENT);
}

/* Let one of `*counter`'s events fail, in turn, until opening gets past them all. */
static void check_failed_opening(int64_t *counter, int64_t *failing, int expected) {
    for (int64_t event = 1, opened = false; !opened; event += 1 + event / 6) {
        iss_song *song;
        *counter = 0;
        *failing = event;
        int status = open_song(&song, NULL);
        opened = *counter < event;
        CHECK(opened ? status == ISS_OK : status == expected && !song);
        close_song(song);
    }
    *failing = 0;
}

int main(int count, char **arguments) {
    iss_bytes mix;
    iss_song *song;
    CHECK(count == 3 && open_bytes(arguments[1], &mix) && open_bytes(arguments[2], &host.file) &&
          !open_wav(&mix, &host.wav));
    float *whole = malloc((size_t)host.wav.audio.frames * 2 * sizeof *whole);
    CHECK(open_song(&song, NULL) == ISS_OK);
    iss_alignment alignment = *iss_song_alignment(song);
    int64_t allocations = host.allocations;
    check_reading_through(song, whole);
    check_seeking(song, whole);
    check_remix(song, whole);
    CHECK(host.allocations == allocations);
    close_song(song);

    host.failure = ISS_EAGAIN;
    check_failed_opening(&host.calls, &host.failing_call, ISS_EAGAIN);
    check_failed_opening(&host.allocations, &host.failing_allocation, ISS_ENOMEM);
    alignment.offset = NAN;
    CHECK(open_song(&song, &alignment) == ISS_EARGUMENT);
    close_song(song);
    free(whole);
    close_bytes(&mix);
    close_bytes(&host.file);
    return 0;
}
