/* The profile's bytes in the header. */
#include "hybrid/hybrid.h"

enum { VERSION_1_BYTES = 14, VERSION_2_BYTES = 24, SHAPING_ONE = 32, NO_CEILING = 65536 };

typedef struct {
    const uint8_t *byte;
    bool valid;
} Fields;

/* A field is signed if it may be negative. */
static int next_field(Fields *fields, int least, int most) {
    int byte = *fields->byte++, value = least < 0 && byte > INT8_MAX ? byte - 256 : byte;
    fields->valid &= least <= value && value <= most;
    return value;
}

int iss_hybrid_settings(const iss_format *format, Settings *settings) {
    int version = format->version;
    if (format->settings_size && format->settings[0] != version) return ISS_ENEWER; /* the table set */
    if (format->settings_size != (version == 1 ? VERSION_1_BYTES : VERSION_2_BYTES)) return ISS_EINVALID;
    *settings = (Settings){version, version == 1 ? &iss_table_set_1 : &iss_table_set_2, .ceiling = NO_CEILING};
    Fields fields = {format->settings + 1, true};
    /* The lower limits on bands bound the tiles in a block, and with them a decoder's time and memory. */
    for (int depth = 0; depth < DEPTHS; depth++) settings->band_widths[depth] = next_field(&fields, 2, UINT8_MAX);
    settings->narrowest_band = next_field(&fields, 2, UINT8_MAX);
    settings->level_step = next_field(&fields, 8, 64);
    settings->shaping = next_field(&fields, 0, SHAPING_ONE);
    settings->threshold = next_field(&fields, -64, 64);
    settings->fill_gain = next_field(&fields, INT8_MIN, INT8_MAX);
    settings->fill_limit = next_field(&fields, INT8_MIN, INT8_MAX);
    if (version > 1) {
        settings->tilt = next_field(&fields, -32, 32);
        settings->ceiling = next_field(&fields, 0, UINT8_MAX);
        settings->correction_step = next_field(&fields, 4, 32);
        settings->correction_width = next_field(&fields, 16, UINT8_MAX);
        for (int region = 0; region < MOST_REGIONS; region++)
            settings->correction_depths[region] = next_field(&fields, 0, deepest(region));
    }
    return fields.valid ? ISS_OK : ISS_EINVALID;
}
