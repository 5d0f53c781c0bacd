/* What the checks and the fuzzers share. */
#ifndef ISS_TESTS_SUPPORT_H
#define ISS_TESTS_SUPPORT_H

#include <stdio.h>
#include <stdlib.h>

#include "container/container.h"

#define CHECK(condition)                                                                                               \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), abort()))

/* Fails if anything past the end is asked for. */
iss_bytes bytes_in_memory(Bytes *bytes);

/* The same for the same index, from -1 to 1. */
float noise(int64_t index);

bool all_finite(const float *samples, size_t count);

/* A copy, for the caller to free, with right CRCs as far as its lengths lead, so that a mutation reaches what they
 * guard. */
uint8_t *resealed(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
