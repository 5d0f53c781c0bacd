/* From blocks to any span of the listener's stems. Arrays of stems hold a span of each, one after another. */
#ifndef ISS_CODEC_H
#define ISS_CODEC_H

#include "codec/profiles.h"
#include "locate/locate.h"

/* ---- side.c ---------------------------------------------------------------------------------------------------- */

struct iss_side {
    Pool pool;
    iss_bytes file;
    Reader reader;
    Fingerprint fingerprint;
    Witness witness;
};

int iss_check_audio(const iss_audio *audio);

/* ---- following.c: a copy's changing gain, and the places where it is not the master ---------------------------- */

/* A block's decoding, but for the mix. */
typedef struct {
    const BlockDecoder *profile;
    const Master *master;
    int64_t number;
    Span span;
    Bytes payload;
    Stereo *mix, *spare_stems; /* room to work */
} Job;

int iss_decode_following(const Job *job, const Verdicts *verdicts, Stereo *stems);

/* ---- decoder.c: the block loop, on the master's timeline ------------------------------------------------------- */

typedef struct {
    int64_t number; /* or -1 */
    bool lost;
    Verdicts verdicts;
    Stereo *stems;
} CachedBlock;

typedef struct {
    Reader *reader;
    BlockDecoder profile;
    Master master;
    Inspection inspection;
    CachedBlock cache[2]; /* the two sides of a boundary */
    Stereo *mix, *spare_stems;
} Decoder;

int iss_start_decoder(Pool *pool, iss_side *side, Audio *copy, const iss_alignment *alignment, int filter,
                      Decoder *decoder);

/* The stems are silent outside the song. Returns what iss_stems does. */
int iss_decode_span(Decoder *decoder, Span span, Stereo *stems);

/* The blocks that reach a span, and the frames of the copy and the payloads that are read for some blocks. */
Span iss_blocks_in(const Decoder *decoder, Span span);
Span iss_copy_under(const Decoder *decoder, Span blocks);
Span iss_payloads_under(const Decoder *decoder, Span blocks);

/* ---- copy_stems.c: on the copy's timeline, and at its rate, channels and level --------------------------------- */

typedef struct {
    Decoder decoder;
    Resampler back;
    int piece_frames;
    Stereo *source; /* the master's stems, if they must be resampled */

    /* The piece in hand. `stems` and `mix` start at `held.start`, and `valid` lies inside that. */
    Span held, valid;
    int flags;
    Stereo *stems, *mix;
} CopyStems;

int iss_start_copy_stems(Pool *pool, iss_side *side, Audio *copy, const iss_alignment *alignment, int filter,
                         CopyStems *stems);

/* Take in hand a piece that holds the start of `span`. */
int iss_take_piece(CopyStems *stems, Span span);

/* The frames of the copy that are held at some time while a span is read. */
Span iss_held_for(const CopyStems *stems, Span span);

#endif
