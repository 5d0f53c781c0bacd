/* Reading PCM and float WAV, and writing float WAV. Both may be RF64. */
#ifndef ISSDEC_WAV_H
#define ISSDEC_WAV_H

#include <isscodec.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct {
    iss_audio audio; /* its `user` is this structure */
    iss_bytes file;
    int64_t data;
    int sample_bytes;
    bool is_float, is_cut_short;
    bool has_bad_samples; /* whether any that were read are not finite */
} Wav;

/* NULL, or a clause that says what is wrong with the file. */
const char *open_wav(const iss_bytes *file, Wav *wav);

bool write_wav_header(FILE *file, const iss_audio *like);

/* May overwrite the samples. */
bool write_samples(FILE *file, float *samples, size_t count);

#endif
