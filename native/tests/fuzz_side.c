/* The carriers, the container, the fingerprint, the witness, and the tool's file names. */
#include <string.h>

#include "names.h"
#include "support.h"

enum { MOST_CHECKED = 16 };

static void open_and_check(Bytes bytes, unsigned flags) {
    iss_bytes file = bytes_in_memory(&bytes);
    iss_side *side;
    if (iss_side_open(&side, &file, flags) != ISS_OK) return;
    for (int64_t block = min_int64(block_count(iss_side_format(side)), MOST_CHECKED) - 1; block >= 0; block--) {
        int status = iss_side_check_block(side, block);
        CHECK(status == ISS_OK || status == ISS_EDAMAGED);
    }
    FileName names[ISS_MOST_STEMS];
    file_names(side, names);
    for (int stem = 0; stem < iss_side_format(side)->stems; stem++)
        CHECK(names[stem].text[0] && names[stem].text[0] != '.' && !strpbrk(names[stem].text, "/\\\x1B"));
    iss_side_close(side);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *sealed = resealed(data, size);
    open_and_check((Bytes){sealed, size}, 0);
    open_and_check((Bytes){size % 2 ? sealed : data, size}, ISS_CONCEAL);
    free(sealed);
    return 0;
}
