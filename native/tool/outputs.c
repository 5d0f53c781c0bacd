#include "outputs.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"
#include "names.h"
#include "wav.h"

enum { MOST_DRAFTS = 10000 };

bool fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("Error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\n", stderr);
    va_end(arguments);
    return false;
}

static bool fail_on(const char *path) { return fail("%s: %s.", path, strerror(errno)); }

static bool open_draft(Output *output, const char *folder) {
    for (int number = 0; number < MOST_DRAFTS; number++) {
        output->draft = formatted("%s/.issdec-%d.part", folder, number);
        if ((output->file = fopen(output->draft, "wbx"))) return true;
        int cause = errno;
        free(output->draft);
        output->draft = NULL;
        if ((errno = cause) != EEXIST) break;
    }
    return fail_on(folder);
}

bool open_outputs(Outputs *outputs, const char *folder, const iss_side *side, const iss_audio *like, bool force,
                  const char *const *inputs) {
    FileName names[ISS_MOST_STEMS];
    file_names(side, names);
    outputs->count = iss_side_format(side)->stems;
    for (int stem = 0; stem < outputs->count; stem++) {
        const char *path = outputs->stems[stem].path = formatted("%s/%s.wav", folder, names[stem].text);
        for (const char *const *input = inputs; *input; input++)
            if (is_same_file(path, *input)) return fail("%s is an input; choose another folder.", path);
        if (!force && exists(path)) return fail("%s exists; choose another folder, or use --force.", path);
    }
    if (!make_folder(folder)) return fail_on(folder);
    for (Output *output = outputs->stems; output < outputs->stems + outputs->count; output++) {
        if (!open_draft(output, folder)) return false;
        if (!write_wav_header(output->file, like)) return fail_on(output->path);
    }
    return true;
}

bool write_output(Output *output, float *samples, size_t count) {
    return write_samples(output->file, samples, count) || fail_on(output->path);
}

bool finish_outputs(Outputs *outputs, bool force) {
    Output *end = outputs->stems + outputs->count;
    for (Output *output = outputs->stems; output < end; output++) {
        int status = fclose(output->file);
        output->file = NULL;
        if (status) return fail_on(output->path);
    }
    for (Output *output = outputs->stems; force && output < end; output++)
        if (exists(output->path) && remove(output->path)) return fail_on(output->path);
    for (Output *output = outputs->stems; output < end; output++) {
        if (exists(output->path)) return fail("This file system takes %s for another stem's name.", output->path);
        if (rename(output->draft, output->path)) return fail_on(output->path);
        free(output->draft);
        output->draft = NULL;
        printf("Wrote %s\n", output->path);
    }
    return true;
}

void close_outputs(Outputs *outputs) {
    for (Output *output = outputs->stems; output < outputs->stems + outputs->count; output++) {
        if (output->file) fclose(output->file);
        if (output->draft) remove(output->draft);
        free(output->draft);
        free(output->path);
    }
}
