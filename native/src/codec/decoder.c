/* A sample is the sum of the one or two blocks that reach it, so seeking equals reading through. */
#include "codec/codec.h"

/* The frames that a block's windows may reach. */
static Span extent_of(const Decoder *decoder, int64_t number) {
    int64_t length = decoder->master.format.block_frames, margin = decoder->profile.margin;
    return (Span){number * length - margin, (number + 1) * length + margin};
}

int iss_start_decoder(Pool *pool, iss_side *side, Audio *copy, const iss_alignment *alignment, int filter,
                      Decoder *decoder) {
    const iss_format *format = iss_side_format(side);
    TRY(iss_profile_open(pool, format, filter, &decoder->profile));
    int64_t span = format->block_frames + 2 * decoder->profile.margin;
    decoder->reader = &side->reader;
    decoder->master = iss_as_master(pool, copy, alignment, format);
    TRY(iss_start_inspection(pool, &decoder->master, &side->witness, decoder->reader, &decoder->inspection));
    for (size_t i = 0; i < COUNT_OF(decoder->cache); i++)
        decoder->cache[i] = (CachedBlock){.number = -1, .stems = TAKE(pool, format->stems * span, Stereo)};
    decoder->mix = TAKE(pool, span, Stereo);
    if (decoder->inspection.reach) decoder->spare_stems = TAKE(pool, format->stems * span, Stereo);
    return pool->exhausted ? ISS_ENOMEM : ISS_OK;
}

static Span within_song(const Decoder *decoder, Span span) {
    int64_t frames = decoder->master.format.frames;
    return (Span){clamp_int64(span.start, 0, frames), clamp_int64(span.stop, 0, frames)};
}

Span iss_blocks_in(const Decoder *decoder, Span span) {
    const iss_format *format = &decoder->master.format;
    span = within_song(decoder, span);
    if (span.start >= span.stop) return (Span){0, 0};
    int64_t end = divide_up(span.stop + decoder->profile.margin, format->block_frames);
    return (Span){max_int64(span.start - decoder->profile.tail, 0) / format->block_frames,
                  min_int64(end, block_count(format))};
}

/* The frames of the master that are read for some blocks. */
static Span inspected_for(const Decoder *decoder, Span blocks) {
    int64_t start = extent_of(decoder, blocks.start).start, stop = extent_of(decoder, blocks.stop - 1).stop;
    return within_song(decoder, (Span){start - decoder->inspection.reach, stop + decoder->inspection.reach});
}

Span iss_copy_under(const Decoder *decoder, Span blocks) {
    return iss_resampler_source(&decoder->master.resampler, inspected_for(decoder, blocks));
}

Span iss_payloads_under(const Decoder *decoder, Span blocks) {
    bool reads_neighbours = decoder->inspection.levels && blocks.start < blocks.stop;
    return reads_neighbours ? iss_blocks_in(decoder, inspected_for(decoder, blocks)) : blocks;
}

static int decode_block(Decoder *decoder, int64_t number, CachedBlock *block) {
    Job job = {&decoder->profile, &decoder->master,    number, extent_of(decoder, number), {0},
               decoder->mix,      decoder->spare_stems};
    block->number = -1; /* until this succeeds */
    TRY(iss_inspect(&decoder->inspection, job.span, &block->verdicts));
    int status = iss_read_payload(decoder->reader, number, &job.payload);
    if (status != ISS_EDAMAGED || !decoder->reader->conceal) TRY(status);
    status = iss_decode_following(&job, &block->verdicts, block->stems);
    if (status == ISS_EDAMAGED && decoder->reader->conceal) { /* the CRC is right, yet the profile cannot parse it */
        job.payload = (Bytes){0};
        status = iss_decode_following(&job, &block->verdicts, block->stems);
    }
    TRY(status);
    block->lost = !job.payload.bytes;
    block->number = number;
    return ISS_OK;
}

static int flags_in(const CachedBlock *block, Span span) {
    const Verdicts *verdicts = &block->verdicts;
    int flags = block->lost ? ISS_CONCEALED : 0;
    for (int i = 0; i < verdicts->count; i++) {
        int64_t start = (verdicts->first + i) * verdicts->cell_frames;
        if (start < span.stop && span.start < start + verdicts->cell_frames) flags |= verdicts->flags[i];
    }
    return flags;
}

static void add_frames(Stereo *restrict sums, const Stereo *restrict frames, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        sums[i] = (Stereo){sums[i].left + frames[i].left, sums[i].right + frames[i].right};
}

int iss_decode_span(Decoder *decoder, Span span, Stereo *stems) {
    int count = decoder->master.format.stems, flags = 0;
    int64_t length = span.stop - span.start;
    Span inside = within_song(decoder, span), blocks = iss_blocks_in(decoder, span);
    silence(stems, count * length);
    for (int64_t number = blocks.start; number < blocks.stop; number++) {
        CachedBlock *block = decoder->cache + number % (int64_t)COUNT_OF(decoder->cache);
        if (block->number != number) TRY(decode_block(decoder, number, block));
        Span extent = extent_of(decoder, number);
        Span part = {max_int64(extent.start, inside.start), min_int64(extent.stop, inside.stop)};
        for (int stem = 0; stem < count; stem++) {
            const Stereo *share = block->stems + stem * (extent.stop - extent.start) + (part.start - extent.start);
            add_frames(stems + stem * length + (part.start - span.start), share, part.stop - part.start);
        }
        flags |= flags_in(block, part);
    }
    return flags;
}
