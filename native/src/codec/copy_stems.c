/* Taking the master's stems to where and how the copy holds them. They sum to it if they sum to the master. */
#include <math.h>

#include "codec/codec.h"
#include "dsp/sharing.h"

enum { SHIFTED_PIECE = 1024, RESAMPLED_CELLS = 16 };

static bool is_resampled(const CopyStems *stems) { return stems->back.taps > 0; }

/* Whether the way to the master and back loses something, which is then shared out. */
static bool loses(const CopyStems *stems) {
    const Master *master = &stems->decoder.master;
    return is_resampled(stems) || master->copy->host.channels != master->format.channels;
}

int iss_start_copy_stems(Pool *pool, iss_side *side, Audio *copy, const iss_alignment *alignment, int filter,
                         CopyStems *stems) {
    const iss_format *format = iss_side_format(side);
    TRY(iss_start_decoder(pool, side, copy, alignment, filter, &stems->decoder));
    double step = (double)format->samplerate / copy->host.samplerate;
    stems->back = iss_resampler(pool, -alignment->offset * step, step);
    stems->piece_frames = loses(stems) ? SHARING_CELL * max_int(RESAMPLED_CELLS / (int)ceil(step), 1) : SHIFTED_PIECE;
    int64_t most_held = stems->piece_frames + 2 * SHARING_CELL;
    stems->stems = TAKE(pool, format->stems * most_held, Stereo);
    stems->mix = TAKE(pool, most_held, Stereo);
    if (is_resampled(stems))
        stems->source = TAKE(pool, format->stems * iss_resampler_room(&stems->back, most_held), Stereo);

    /* From the start of a piece to the furthest that is read for the block that starts in it. */
    int64_t ahead = format->block_frames + 2 * stems->decoder.profile.margin + stems->back.taps;
    ahead += stems->decoder.inspection.reach;
    copy->capacity = most_held + iss_resampler_room(&stems->decoder.master.resampler, ahead);
    copy->ring = TAKE(pool, copy->capacity, Stereo);
    return pool->exhausted ? ISS_ENOMEM : ISS_OK;
}

/* Sharing looks at the cells around, so those pieces lie on a fixed grid, with one more cell on each side. */
Span iss_held_for(const CopyStems *stems, Span span) {
    if (!loses(stems)) return span;
    int64_t length = stems->piece_frames;
    return (Span){span.start / length * length - SHARING_CELL, divide_up(span.stop, length) * length + SHARING_CELL};
}

/* Nothing is lost in a whole shift, so only audio outside the master is left to share. */
static void share_outside(CopyStems *stems, Span source) {
    const iss_format *format = &stems->decoder.master.format;
    int64_t length = source.stop - source.start;
    if (source.start >= 0 && source.stop <= format->frames) return;
    for (int64_t i = 0; i < length; i++) {
        if (0 <= source.start + i && source.start + i < format->frames) continue;
        Stereo share = {stems->mix[i].left / (float)format->stems, stems->mix[i].right / (float)format->stems};
        for (int stem = 0; stem < format->stems; stem++) stems->stems[stem * length + i] = share;
    }
}

int iss_take_piece(CopyStems *stems, Span span) {
    if (loses(stems) && stems->valid.start <= span.start && span.start < stems->valid.stop) return ISS_OK;
    const Master *master = &stems->decoder.master;
    int spare = loses(stems) ? SHARING_CELL : 0, count = master->format.stems;
    span.stop = loses(stems) ? span.start + 1 : min_int64(span.stop, span.start + stems->piece_frames);
    Span held = iss_held_for(stems, span), source = iss_resampler_source(&stems->back, held);
    int64_t length = held.stop - held.start;
    stems->valid = (Span){0, 0}; /* until this succeeds */
    /* Whichever reaches further back comes first, so that the host reads on: the block, or audio before the master. */
    if (source.start < 0) TRY(iss_read_audio(master->copy, held.start, length, stems->mix));
    TRY(stems->flags = iss_decode_span(&stems->decoder, source, is_resampled(stems) ? stems->source : stems->stems));
    if (source.start >= 0) TRY(iss_read_audio(master->copy, held.start, length, stems->mix));
    if (is_resampled(stems)) iss_resample(&stems->back, held, count, stems->source, stems->stems);
    iss_convert(master, master->alignment.gain, stems->stems, count * length);
    if (stems->decoder.profile.sums_to_mix) {
        if (loses(stems)) iss_share_remainder(stems->stems, count, (int)length, stems->mix);
        else share_outside(stems, source);
    }
    stems->held = held;
    stems->valid = (Span){held.start + spare, held.stop - spare};
    return ISS_OK;
}
