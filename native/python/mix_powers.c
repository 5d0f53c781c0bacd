/* The Python package builds this into its own copy of the library. It is no part of the public interface. */
#include "hybrid/mix_powers.h"

#include <string.h>

#include "container/container.h"

static int list_powers(Pool *pool, const iss_format *format, int64_t number, Bytes payload, TilePowers *rows) {
    MixPowers powers;
    TRY(iss_check_format(format));
    TRY(iss_mix_powers_open(pool, format, &powers));
    if (number < 0 || number >= block_count(format)) return ISS_EARGUMENT;
    if (!iss_list_mix_powers(&powers, number, payload.bytes, payload.size)) return ISS_ENOSIDE;
    memcpy(rows, powers.tiles, (size_t)powers.count * sizeof *rows);
    return powers.count;
}

/* `rows` has room for block_frames. Returns their number, or ISS_ENOSIDE if the block has no levels. */
ISS_API int iss_mix_powers(const iss_format *format, int64_t number, const uint8_t *payload, size_t size,
                           TilePowers *rows);

int iss_mix_powers(const iss_format *format, int64_t number, const uint8_t *payload, size_t size, TilePowers *rows) {
    Pool pool = {0};
    int count = list_powers(&pool, format, number, (Bytes){payload, size}, rows);
    iss_pool_free(&pool);
    return count;
}
