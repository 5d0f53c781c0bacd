/* The public interface to side information. */
#include "codec/codec.h"
#include "media/carriers.h"

static int start(iss_side *side, unsigned flags) {
    Reader *reader = &side->reader;
    TRY(iss_find_side(&side->pool, &side->file, &reader->bytes));
    reader->held = side->file.size == ISS_SIZE_UNKNOWN ? INT64_MAX : min_int64(reader->bytes.size, side->file.size);
    reader->conceal = flags & ISS_CONCEAL;
    TRY(iss_reader_open(&side->pool, reader));
    TRY(iss_parse_fingerprint(reader->header.fingerprint, &reader->header.format, &side->fingerprint));
    return iss_parse_witness(reader->header.witness, &reader->header.format, &side->witness);
}

int iss_side_open(iss_side **result, const iss_bytes *bytes, unsigned flags) {
    *result = NULL;
    if (!bytes->read || bytes->size < ISS_SIZE_UNKNOWN || flags & ~ISS_CONCEAL) return ISS_EARGUMENT;
    Pool pool = {0};
    iss_side *side = TAKE(&pool, 1, iss_side);
    if (!side) return ISS_ENOMEM;
    side->pool = pool;
    side->file = *bytes;
    int status = start(side, flags);
    if (status == ISS_OK) *result = side;
    else iss_side_close(side);
    return status;
}

void iss_side_close(iss_side *side) {
    if (side) iss_pool_free(&side->pool);
}

const iss_format *iss_side_format(const iss_side *side) { return &side->reader.header.format; }

const char *iss_side_name(const iss_side *side, int stem, size_t *size) {
    if (stem < 0 || stem >= iss_side_format(side)->stems) return NULL;
    const Name *name = side->reader.header.names + stem;
    if (size) *size = name->size;
    return name->text;
}

int64_t iss_side_block_offset(const iss_side *side, int64_t block) {
    if (block < 0 || block > block_count(iss_side_format(side))) return ISS_EARGUMENT;
    return side->reader.offsets ? side->reader.offsets[block] : ISS_ELAYOUT;
}

int iss_side_check_block(iss_side *side, int64_t block) {
    if (block < 0 || block >= block_count(iss_side_format(side))) return ISS_EARGUMENT;
    Bytes payload;
    return iss_read_payload(&side->reader, block, &payload);
}

int iss_side_landmarks(const iss_side *side, double seconds[ISS_MOST_LANDMARKS]) {
    for (int i = 0; i < side->fingerprint.count; i++) seconds[i] = side->fingerprint.landmarks[i].start;
    return side->fingerprint.count;
}

int iss_check_audio(const iss_audio *audio) {
    bool valid = audio->read && 0 <= audio->frames && audio->frames <= ISS_MOST_FRAMES && 1 <= audio->channels &&
                 audio->channels <= 2 && LOWEST_SAMPLERATE <= audio->samplerate &&
                 audio->samplerate <= HIGHEST_SAMPLERATE;
    return valid ? ISS_OK : ISS_EARGUMENT;
}

int iss_locate(iss_side *side, const iss_audio *audio, int landmarks, iss_alignment *alignment) {
    TRY(landmarks < 0 ? ISS_EARGUMENT : iss_check_audio(audio));
    Audio copy = {.host = *audio};
    return iss_lay_out(&copy, &side->reader, &side->fingerprint, &side->witness, landmarks, alignment);
}
