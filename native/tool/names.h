/* A stem's name is anybody's text. Here it is made fit for a file name and a terminal, as the Python package does it.
 */
#ifndef ISSDEC_NAMES_H
#define ISSDEC_NAMES_H

#include <isscodec.h>

typedef struct {
    char text[256];
} FileName;

/* One for each stem, without a suffix. They differ even where a file system ignores the case of ASCII letters. */
void file_names(const iss_side *side, FileName *names);

#endif
