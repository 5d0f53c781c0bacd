#define _POSIX_C_SOURCE 200809L
#define _FILE_OFFSET_BITS 64

#include "files.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>

#ifdef _WIN32
#include <direct.h>
#define seek_file _fseeki64
#define file_position _ftelli64
#define make_one_folder(path) _mkdir(path)
#else
#define seek_file fseeko
#define file_position ftello
#define make_one_folder(path) mkdir(path, 0777)
#endif

static int read_file(void *file, int64_t offset, void *buffer, size_t count) {
    return !seek_file(file, offset, SEEK_SET) && fread(buffer, 1, count, file) == count ? ISS_OK : ISS_EREAD;
}

bool open_bytes(const char *path, iss_bytes *bytes) {
    FILE *file = fopen(path, "rb");
    *bytes = (iss_bytes){read_file, file, 0};
    if (file && (getc(file) != EOF || !ferror(file)) && !seek_file(file, 0, SEEK_END) &&
        (bytes->size = file_position(file)) >= 0)
        return true;
    int cause = errno;
    close_bytes(bytes);
    errno = cause;
    return false;
}

void close_bytes(iss_bytes *bytes) {
    if (bytes->user) fclose(bytes->user);
    bytes->user = NULL;
}

bool exists(const char *path) {
    struct stat status;
    return !stat(path, &status);
}

/* Windows has no inode numbers, but will not remove a file that is open. */
bool is_same_file(const char *path, const char *other) {
    struct stat a, b;
    return !stat(path, &a) && !stat(other, &b) && a.st_ino && a.st_ino == b.st_ino && a.st_dev == b.st_dev;
}

bool make_folder(const char *path) {
    char *parent = formatted("%s", path);
    for (char *end = parent; *end; end++) {
        if (*end != '/' || end == parent) continue;
        *end = 0;
        make_one_folder(parent); /* a failure that matters shows below */
        *end = '/';
    }
    free(parent);
    return !make_one_folder(path) || errno == EEXIST;
}

char *formatted(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = malloc(size);
    if (!text) {
        fputs("Error: memory ran out.\n", stderr);
        exit(EXIT_FAILURE);
    }
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}
