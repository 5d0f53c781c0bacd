/* The stems' files. They get their names only once all are whole, so a failure loses nothing and leaves nothing. */
#ifndef ISSDEC_OUTPUTS_H
#define ISSDEC_OUTPUTS_H

#include <isscodec.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct {
    char *path, *draft;
    FILE *file;
} Output;

typedef struct {
    int count;
    Output stems[ISS_MOST_STEMS];
} Outputs;

/* Each of these says why it fails. `inputs` ends in NULL, and is never overwritten. */
bool open_outputs(Outputs *outputs, const char *folder, const iss_side *side, const iss_audio *like, bool force,
                  const char *const *inputs);
bool write_output(Output *output, float *samples, size_t count);
bool finish_outputs(Outputs *outputs, bool force);

/* Removes what was not finished. */
void close_outputs(Outputs *outputs);

/* Prints an error as printf does, and returns false. */
bool fail(const char *format, ...);

#endif
