/* The public interface to a song's stems. */
#include <math.h>

#include "codec/codec.h"

struct iss_song {
    Pool pool;
    Audio copy;
    CopyStems stems;
};

static int start(iss_song *song, iss_side *side, const iss_options *options) {
    iss_alignment alignment;
    if (options->alignment) alignment = *options->alignment;
    else TRY(iss_locate(side, &song->copy.host, 0, &alignment));
    bool valid = fabs(alignment.offset) <= 2.0 * ISS_MOST_FRAMES && 1 / MOST_GAIN <= fabs(alignment.gain) &&
                 fabs(alignment.gain) <= MOST_GAIN;
    return valid ? iss_start_copy_stems(&song->pool, side, &song->copy, &alignment, options->filter, &song->stems)
                 : ISS_EARGUMENT;
}

int iss_open(iss_song **result, iss_side *side, const iss_audio *audio, const iss_options *options) {
    *result = NULL;
    TRY(iss_check_audio(audio));
    Pool pool = {0};
    iss_song *song = TAKE(&pool, 1, iss_song);
    if (!song) return ISS_ENOMEM;
    song->pool = pool;
    song->copy.host = *audio;
    int status = start(song, side, options ? options : &(iss_options){0});
    if (status == ISS_OK) *result = song;
    else iss_close(song);
    return status;
}

void iss_close(iss_song *song) {
    if (song) iss_pool_free(&song->pool);
}

const iss_alignment *iss_song_alignment(const iss_song *song) { return &song->stems.decoder.master.alignment; }

static int stem_count(const iss_song *song) { return song->stems.decoder.master.format.stems; }

static int check_span(const iss_song *song, int64_t start, size_t count) {
    int64_t frames = song->copy.host.frames;
    return 0 <= start && start <= frames && count <= (uint64_t)(frames - start) ? ISS_OK : ISS_EARGUMENT;
}

/* Part of the piece in hand. */
typedef struct {
    const Stereo *mix, *stems;
    int64_t count, apart;
} Part;

/* Returns the part's flags. */
static int next_part(iss_song *song, Span rest, Part *part) {
    const CopyStems *piece = &song->stems;
    TRY(iss_take_piece(&song->stems, rest));
    int64_t skipped = rest.start - piece->held.start, count = min_int64(rest.stop, piece->valid.stop) - rest.start;
    *part = (Part){piece->mix + skipped, piece->stems + skipped, count, piece->held.stop - piece->held.start};
    return piece->flags;
}

int iss_stems(iss_song *song, int64_t start, size_t count, float *const *stems) {
    TRY(check_span(song, start, count));
    int flags = 0, channels = song->copy.host.channels;
    Part part;
    for (Span rest = {start, start + (int64_t)count}; rest.start < rest.stop; rest.start += part.count) {
        int status = next_part(song, rest, &part);
        TRY(status);
        flags |= status;
        for (int stem = 0; stem < stem_count(song); stem++) {
            if (!stems[stem]) continue;
            const Stereo *frames = part.stems + stem * part.apart;
            float *samples = stems[stem] + (rest.start - start) * channels;
            if (channels == 2) memcpy(samples, frames, (size_t)part.count * sizeof *frames);
            else
                for (int64_t i = 0; i < part.count; i++) samples[i] = frames[i].left;
        }
    }
    return flags;
}

static void add_scaled(float *restrict samples, const Stereo *restrict frames, int64_t count, int channels,
                       Stereo gain) {
    if (channels == 1)
        for (int64_t i = 0; i < count; i++) samples[i] += gain.left * frames[i].left;
    else
        for (int64_t i = 0; i < count; i++) {
            samples[2 * i] += gain.left * frames[i].left;
            samples[2 * i + 1] += gain.right * frames[i].right;
        }
}

int iss_remix(iss_song *song, int64_t start, size_t count, const float *gains, float *samples) {
    TRY(check_span(song, start, count));
    int flags = 0, channels = song->copy.host.channels;
    bool audible = false;
    for (int i = 0; i < stem_count(song) * channels; i++) audible |= gains[i] != 0;
    Part part;
    for (Span rest = {start, start + (int64_t)count}; rest.start < rest.stop; rest.start += part.count) {
        int status = next_part(song, rest, &part);
        TRY(status);
        flags |= status;
        memset(samples, 0, (size_t)(part.count * channels) * sizeof *samples);
        if (audible) add_scaled(samples, part.mix, part.count, channels, (Stereo){1, 1});
        for (int stem = 0; audible && stem < stem_count(song); stem++) {
            Stereo change = {gains[stem * channels] - 1, gains[(stem + 1) * channels - 1] - 1};
            add_scaled(samples, part.stems + stem * part.apart, part.count, channels, change);
        }
        samples += part.count * channels;
    }
    return flags;
}

int iss_song_needs(const iss_song *song, int64_t start, size_t count, iss_needs *needs) {
    TRY(check_span(song, start, count));
    *needs = (iss_needs){start, start, 0, 0};
    if (!count) return ISS_OK;
    const Decoder *decoder = &song->stems.decoder;
    Span held = iss_held_for(&song->stems, (Span){start, start + (int64_t)count});
    Span blocks = iss_blocks_in(decoder, iss_resampler_source(&song->stems.back, held));
    Span under = blocks.start < blocks.stop ? iss_copy_under(decoder, blocks) : held;
    int64_t first = min_int64(held.start, under.start), end = max_int64(held.stop, under.stop);
    Span payloads = iss_payloads_under(decoder, blocks);
    *needs = (iss_needs){max_int64(first, 0), min_int64(end, song->copy.host.frames), payloads.start, payloads.stop};
    return ISS_OK;
}
