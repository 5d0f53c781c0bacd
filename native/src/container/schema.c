#include "container/schema.h"

#define DIVIDE_BIT(crc) ((crc) >> 1 ^ (0xEDB88320u & (0u - ((crc)&1))))
#define DIVIDE_NIBBLE(crc) DIVIDE_BIT(DIVIDE_BIT(DIVIDE_BIT(DIVIDE_BIT(crc))))
#define DIVIDE_BYTE(crc) (DIVIDE_NIBBLE(crc) >> 4 ^ DIVIDE_NIBBLE(DIVIDE_NIBBLE(crc) & 15))
#define FOUR(divide, n) divide(n), divide(n + 1), divide(n + 2), divide(n + 3)
#define SIXTEEN(divide)                                                                                                \
    { FOUR(divide, 0u), FOUR(divide, 4u), FOUR(divide, 8u), FOUR(divide, 12u) }

/* The division is linear, so each half of a byte has a small table of its own. */
uint32_t iss_crc32(uint32_t crc, const uint8_t *bytes, size_t size) {
    static const uint32_t LOW[16] = SIXTEEN(DIVIDE_BYTE), HIGH[16] = SIXTEEN(DIVIDE_NIBBLE);
    crc = ~crc;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        crc = crc >> 8 ^ LOW[crc & 15] ^ HIGH[crc >> 4 & 15];
    }
    return ~crc;
}
