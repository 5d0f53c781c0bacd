#include "container/schema.h"

#define DIVIDE_BIT(crc) ((crc) >> 1 ^ (0xEDB88320u & (0u - ((crc)&1))))
#define DIVIDE_NIBBLE(crc) DIVIDE_BIT(DIVIDE_BIT(DIVIDE_BIT(DIVIDE_BIT(crc))))
#define FOUR_FROM(n) DIVIDE_NIBBLE(n), DIVIDE_NIBBLE(n + 1), DIVIDE_NIBBLE(n + 2), DIVIDE_NIBBLE(n + 3)

/* Half a byte at a time, which is quick enough for a few kilobytes a second. */
uint32_t iss_crc32(uint32_t crc, const uint8_t *bytes, size_t size) {
    static const uint32_t REMAINDERS[16] = {FOUR_FROM(0u), FOUR_FROM(4u), FOUR_FROM(8u), FOUR_FROM(12u)};
    crc = ~crc;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ REMAINDERS[crc & 15];
        crc = crc >> 4 ^ REMAINDERS[crc & 15];
    }
    return ~crc;
}
