/* Play a song with one stem muted. libsndfile decodes the audio, and the samples go to standard output as floats.
 *
 *     cc player.c $(pkg-config --cflags --libs isscodec sndfile) -o player
 *     ./player demo/song.wav lead | ffplay -f f32le -ar 44100 -ch_layout stereo -
 */
#include <isscodec.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BUFFER_FRAMES = 1024 };

static int read_bytes(void *file, int64_t offset, void *buffer, size_t count) {
    return fseek(file, (long)offset, SEEK_SET) == 0 && fread(buffer, 1, count, file) == count ? ISS_OK : ISS_EREAD;
}

/* libsndfile seeks exactly in WAV and FLAC. */
static int read_audio(void *sound, int64_t start, float *samples, size_t count) {
    if (sf_seek(sound, 0, SEEK_CUR) != start && sf_seek(sound, start, SEEK_SET) != start) return ISS_EREAD;
    return sf_readf_float(sound, samples, (sf_count_t)count) == (sf_count_t)count ? ISS_OK : ISS_EREAD;
}

static void check(int status) {
    if (status >= 0) return;
    fprintf(stderr, "%s\n", iss_error_message(status));
    exit(EXIT_FAILURE);
}

int main(int argc, char **argv) {
    SF_INFO info = {0};
    FILE *file = argc == 3 ? fopen(argv[1], "rb") : NULL;
    SNDFILE *sound = file ? sf_open(argv[1], SFM_READ, &info) : NULL;
    if (!sound || fseek(file, 0, SEEK_END) != 0) {
        fputs("Usage: player SONG STEM, where SONG is a WAV or FLAC file that carries its stems\n", stderr);
        return EXIT_FAILURE;
    }

    iss_side *side;
    iss_song *song;
    check(iss_side_open(&side, &(iss_bytes){read_bytes, file, ftell(file)}, ISS_CONCEAL));
    check(iss_open(&song, side, &(iss_audio){read_audio, sound, info.frames, info.samplerate, info.channels}, NULL));

    float gains[2 * ISS_MOST_STEMS], samples[2 * BUFFER_FRAMES];
    int muted = 0;
    for (int i = 0; i < iss_side_format(side)->stems * info.channels; i++) {
        gains[i] = strcmp(iss_side_name(side, i / info.channels, NULL), argv[2]) == 0 ? 0 : 1;
        muted += gains[i] == 0;
    }
    if (!muted) fputs("No stem has that name, so this is the mix.\n", stderr);

    for (int64_t start = 0; start < info.frames; start += BUFFER_FRAMES) {
        size_t count = info.frames - start < BUFFER_FRAMES ? (size_t)(info.frames - start) : BUFFER_FRAMES;
        check(iss_remix(song, start, count, gains, samples));
        if (fwrite(samples, sizeof(float) * (size_t)info.channels, count, stdout) != count) return EXIT_FAILURE;
    }

    iss_close(song);
    iss_side_close(side);
    sf_close(sound);
    fclose(file);
    return EXIT_SUCCESS;
}
