/* What the tool needs of the system beyond ISO C. */
#ifndef ISSDEC_FILES_H
#define ISSDEC_FILES_H

#include <isscodec.h>
#include <stdbool.h>
#include <stdio.h>

/* Opens a file for the library to read. `bytes->user` is the FILE. */
bool open_bytes(const char *path, iss_bytes *bytes);
void close_bytes(iss_bytes *bytes);

bool exists(const char *path);
bool is_same_file(const char *path, const char *other);

/* With its parents. On failure, errno has the cause. */
bool make_folder(const char *path);

/* Formats as printf does, into memory that the caller frees. */
char *formatted(const char *format, ...);

#endif
