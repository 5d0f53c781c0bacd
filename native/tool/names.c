#include "names.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { MOST_BASE_BYTES = 255 - (sizeof " (64).wav" - 1) };

static bool is_continuation(char byte) { return ((unsigned char)byte & 0xC0) == 0x80; }

/* Control codes, line separators, and overrides of the writing direction. */
static bool is_unprintable(const char *character, size_t size) {
    unsigned code = (unsigned char)character[0] & (size == 1 ? 0x7Fu : 0x7Fu >> size);
    for (size_t i = 1; i < size; i++) code = code << 6 | ((unsigned char)character[i] & 0x3F);
    return code < 0x20 || (0x7F <= code && code < 0xA0) || (0x2028 <= code && code <= 0x202E) ||
           (0x2066 <= code && code <= 0x2069);
}

/* What follows `start` in `text`, whatever the case, or NULL if that starts otherwise. */
static const char *after(const char *text, const char *start) {
    for (; text && *start; text++, start++)
        if (tolower((unsigned char)*text) != tolower((unsigned char)*start)) return NULL;
    return text;
}

static bool ends_base(const char *rest) { return rest && strchr(".", rest[strspn(rest, " ")]); }

static bool is_windows_device(const char *name) {
    static const char *const PLAIN[] = {"con", "prn", "aux", "nul", "conin$", "conout$"};
    static const char *const SUPERSCRIPTS[] = {"\xC2\xB9", "\xC2\xB2", "\xC2\xB3"};
    for (size_t i = 0; i < sizeof PLAIN / sizeof *PLAIN; i++)
        if (ends_base(after(name, PLAIN[i]))) return true;
    const char *number = after(name, "com") ? name + 3 : after(name, "lpt");
    for (size_t i = 0; i < sizeof SUPERSCRIPTS / sizeof *SUPERSCRIPTS; i++)
        if (ends_base(after(number, SUPERSCRIPTS[i]))) return true;
    return number && isdigit((unsigned char)*number) && ends_base(number + 1);
}

static FileName safe_base(const char *name, size_t size) {
    char text[sizeof(FileName) + 1] = "_", *start = text + 1;
    size_t length = 0;
    for (size_t at = 0, bytes; at < size; at += bytes) {
        for (bytes = 1; is_continuation(name[at + bytes]);) bytes++;
        bool is_safe = !is_unprintable(name + at, bytes);
        memcpy(start + length, is_safe ? name + at : "_", is_safe ? bytes : 1);
        length += is_safe ? bytes : 1;
    }
    if (is_windows_device(start)) start--, length++;
    if (length > MOST_BASE_BYTES)
        for (length = MOST_BASE_BYTES; is_continuation(start[length]);) length--;
    FileName base = {{0}};
    for (size_t i = 0; i < length; i++) /* by the rules of Windows, and no hidden files */
        base.text[i] = strchr(i == 0 || i == length - 1 ? "<>:\"/\\|?*. " : "<>:\"/\\|?*", start[i]) ? '_' : start[i];
    return base;
}

static bool is_taken(const FileName *names, int stem) {
    for (int other = 0; other < stem; other++) {
        const char *rest = after(names[stem].text, names[other].text);
        if (rest && !*rest) return true;
    }
    return false;
}

void file_names(const iss_side *side, FileName *names) {
    for (int stem = 0; stem < iss_side_format(side)->stems; stem++) {
        size_t size;
        const char *name = iss_side_name(side, stem, &size);
        names[stem] = safe_base(name, size);
        size = strlen(names[stem].text);
        for (int count = 2; is_taken(names, stem); count++)
            snprintf(names[stem].text + size, sizeof names->text - size, " (%d)", count);
    }
}
