/* For benchmarks/native.py: prints the CPU milliseconds of opening, and of each of many seeks.  measure MIX.wav SIDE */
#include <time.h>

#include "files.h"
#include "support.h"
#include "wav.h"

enum { SEEKS = 200, FRAMES = 1024 };

static void print_since(clock_t start) { printf("%f\n", 1000.0 * (double)(clock() - start) / CLOCKS_PER_SEC); }

int main(int count, char **arguments) {
    static float samples[2 * FRAMES], gains[2 * ISS_MOST_STEMS] = {1};
    iss_bytes mix, file;
    Wav wav;
    iss_side *side;
    iss_song *song;
    CHECK(count == 3 && open_bytes(arguments[1], &mix) && open_bytes(arguments[2], &file) && !open_wav(&mix, &wav));
    clock_t start = clock();
    CHECK(iss_side_open(&side, &file, 0) == ISS_OK && iss_open(&song, side, &wav.audio, NULL) == ISS_OK);
    print_since(start);
    for (int seek = 0; seek < SEEKS; seek++) {
        start = clock();
        CHECK(iss_remix(song, (int64_t)((noise(seek) + 1.0) / 2 * (double)(wav.audio.frames - FRAMES)), FRAMES, gains,
                        samples) >= 0);
        print_since(start);
    }
    iss_close(song);
    iss_side_close(side);
    return 0;
}
