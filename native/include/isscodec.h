/* libisscodec: a song's stems from its ordinary mix and a little side information.
 *
 * You decode the audio file as you always do. This library reads the side information, finds the master in your
 * audio, and gives any span of the stems, with the timing, sample rate, channels and level of your audio.
 *
 *     iss_side *side;
 *     iss_song *song;
 *     iss_side_open(&side, &bytes, 0);            a .iss file, or an audio file that carries one
 *     iss_open(&song, side, &audio, NULL);
 *     iss_stems(song, start, count, stems);       or iss_remix; any span, in any order
 *     iss_close(song);
 *     iss_side_close(side);
 *
 * Samples are floats with full scale at 1 and the channels interleaved. A frame is one sample of each channel.
 *
 * Errors.   A function that can fail returns a negative ISS_E code, which iss_error_message puts into words. It then
 *           leaves its handles usable and its output undefined; an opening function sets its handle to NULL.
 * Waiting.  A callback may return ISS_EAGAIN for data that has not arrived. The call then ends with that code and does
 *           no harm: fetch what the callback was asked for, and call again.
 * Memory.   Only the opening functions allocate. Each closing function accepts NULL.
 * Threads.  There is no global state. Use a handle from one thread at a time; a song and its side count as one.
 * Trust.    Any bytes may be given. A song takes a sample that is not finite, or is past 2^32, for silence.
 */
#ifndef ISSCODEC_H
#define ISSCODEC_H

#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32) && defined(ISS_BUILDING_SHARED)
#define ISS_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define ISS_API __attribute__((visibility("default")))
#else
#define ISS_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define ISS_VERSION "1.1.0"
#define ISS_MOST_STEMS 64
#define ISS_MOST_LANDMARKS 12
#define ISS_MOST_FRAMES (INT64_C(1) << 40)

enum {
    ISS_OK = 0,
    ISS_EAGAIN = -1,    /* a callback's data has not arrived */
    ISS_EREAD = -2,     /* a callback failed */
    ISS_ENOMEM = -3,    /* out of memory */
    ISS_EARGUMENT = -4, /* an argument is outside what this header allows */
    ISS_ENOSIDE = -5,   /* the bytes are not side information, and carry none */
    ISS_EHEADER = -6,   /* the header is damaged or incomplete, so nothing can be recovered */
    ISS_ENEWER = -7,    /* a version, profile or feature is newer than this library */
    ISS_EINVALID = -8,  /* the header is intact, but breaks the format's rules */
    ISS_ELAYOUT = -9,   /* cut short, extended, or without a usable index; ISS_CONCEAL recovers the rest */
    ISS_EDAMAGED = -10, /* a block is lost; ISS_CONCEAL recovers the rest */
    ISS_EWRONGMIX = -11 /* the audio is not the mix that the side information was made for */
};

/* One English sentence for any code. The string is static. */
ISS_API const char *iss_error_message(int code);

/* The ISS_VERSION that the library was built with. */
ISS_API const char *iss_version(void);

/* ---- Side information ------------------------------------------------------------------------------------------ */

#define ISS_SIZE_UNKNOWN (-1)

/* A file, or anything else that can be read at any offset. */
typedef struct iss_bytes {
    /* Fill all of `buffer` from `offset`. Return ISS_OK, ISS_EAGAIN or ISS_EREAD. Nothing past `size` is asked for. */
    int (*read)(void *user, int64_t offset, void *buffer, size_t count);
    void *user;
    /* ISS_SIZE_UNKNOWN suits bare side information that arrives block by block. The index is then trusted, and never
     * searched past; give zeros for bytes that will never come. */
    int64_t size;
} iss_bytes;

enum { ISS_PARAMETRIC = 1, ISS_HYBRID = 2 };

/* What a header says of the master, which is the mix that was encoded. */
typedef struct iss_format {
    int64_t frames;
    int32_t samplerate;
    int32_t channels;     /* 1 or 2 */
    int32_t stems;        /* 1 to ISS_MOST_STEMS */
    int32_t block_frames; /* block n starts at frame n * block_frames */
    int32_t version;
    int32_t profile; /* ISS_PARAMETRIC or ISS_HYBRID */
    const uint8_t *settings;
    size_t settings_size;
} iss_format;

typedef struct iss_side iss_side;

/* A flag of iss_side_open: accept a damaged file. Under a lost block, the stems share the mix equally. */
#define ISS_CONCEAL 1u

/* Open a .iss file, or the side information inside a FLAC, WAV, MP3, M4A or Ogg Opus file. Of a .iss file, this reads
 * from the start to the end of the index. `*bytes` is copied, and its callback is used until iss_side_close.
 * Fails with ISS_ENOSIDE, ISS_EHEADER, ISS_ENEWER, ISS_EINVALID, ISS_ELAYOUT, ISS_ENOMEM or a callback's code. */
ISS_API int iss_side_open(iss_side **side, const iss_bytes *bytes, unsigned flags);
ISS_API void iss_side_close(iss_side *side);

/* The result belongs to `side`. */
ISS_API const iss_format *iss_side_format(const iss_side *side);

/* A stem's name, which belongs to `side`, or NULL if there is no such stem. It is valid UTF-8 with a 0 appended, and
 * otherwise anybody's text: never use it as a path or as markup. It may hold a 0, so `size`, unless NULL, gets its
 * length. */
ISS_API const char *iss_side_name(const iss_side *side, int stem, size_t *size);

/* The offset in the bare side information at which a block starts, and the one before it ends. `block` runs from 0 up
 * to and including the number of blocks. Fails with ISS_EARGUMENT, or ISS_ELAYOUT if the index is lost. */
ISS_API int64_t iss_side_block_offset(const iss_side *side, int64_t block);

/* Check a block's CRC without decoding it. Returns ISS_OK, ISS_EDAMAGED, ISS_EARGUMENT or a callback's code. */
ISS_API int iss_side_check_block(iss_side *side, int64_t block);

/* ---- Finding the master ---------------------------------------------------------------------------------------- */

/* The listener's copy of the master. It may be lossy, late, quieter, in mono, or at another sample rate. */
typedef struct iss_audio {
    /* Fill `samples` with `count` frames from `start`. Return ISS_OK, ISS_EAGAIN or ISS_EREAD. Only frames from 0 up to
     * `frames` are asked for. A frame must have the same place whatever was read before: seek exactly. While a song is
     * read from start to end, each call goes on where the last one stopped. */
    int (*read)(void *user, int64_t start, float *samples, size_t count);
    void *user;
    int64_t frames;     /* at most ISS_MOST_FRAMES */
    int32_t samplerate; /* 8,000 to 384,000 */
    int32_t channels;   /* 1 or 2 */
} iss_audio;

/* audio(time + offset) = gain * master(time) */
typedef struct iss_alignment {
    double offset;     /* in frames of the audio; it may be negative or fractional */
    double gain;       /* from 1e-6 to 1e6, and negative if the audio is inverted */
    int32_t altered;   /* 1 if the audio differs from the master by more than lossy coding, so stems may be poor */
    int32_t exchanged; /* 1 if its left and right are exchanged */
    int32_t inexact;   /* 1 if it is known not to be the master bit for bit */
} iss_alignment;

/* Put the times of the master's landmarks, in seconds, into `seconds`, and return their number. */
ISS_API int iss_side_landmarks(const iss_side *side, double seconds[ISS_MOST_LANDMARKS]);

/* Find the master in `audio`. It may start up to 10 s early or late. If the side information has a witness, as all
 * but the oldest has, the audio may also be an excerpt of three seconds or more, or an album that holds the song.
 *
 * `landmarks` is 0 for a thorough search, which reads a few seconds from all over the audio, and with no witness their
 * blocks too. Where that is slow to fetch, give the number of the earliest landmarks to use alone. If the audio starts
 * within 0.2 s of the master, this then reads only from 0.25 s before each to 0.5 s after it. Fewer than three may be
 * fooled by a loop or a similar song, so repeat the call with 0 once the music plays.
 *
 * This counts as opening: it allocates, and frees before it returns. Fails with ISS_EWRONGMIX, ISS_EARGUMENT,
 * ISS_ENOMEM or a callback's code. */
ISS_API int iss_locate(iss_side *side, const iss_audio *audio, int landmarks, iss_alignment *alignment);

/* ---- Stems ----------------------------------------------------------------------------------------------------- */

/* The parametric profile's filters. Its stems sum to the mix only with ISS_WIENER; the hybrid profile's always do. */
enum { ISS_PCMV = 0, ISS_WIENER = 1 };

/* Zeros are the defaults. */
typedef struct iss_options {
    const iss_alignment *alignment; /* NULL has iss_open call iss_locate */
    int32_t filter;
} iss_options;

typedef struct iss_song iss_song;

/* `side` must outlive the song. `*audio` is copied, and its callback is used until iss_close. `options` may be NULL.
 * Fails as iss_locate and iss_decoder_open do. */
ISS_API int iss_open(iss_song **song, iss_side *side, const iss_audio *audio, const iss_options *options);
ISS_API void iss_close(iss_song *song);

/* The result belongs to `song`. */
ISS_API const iss_alignment *iss_song_alignment(const iss_song *song);

/* What iss_stems and iss_remix return on success: 0, or these bits if they hold anywhere in the span. If the audio has
 * another rate or channels than the master, they may also stand for the 5,000 frames around it. */
enum {
    ISS_CONCEALED = 1,  /* a block was lost, so the stems share the mix equally */
    ISS_MISMATCHED = 2, /* the audio is not the master's here, so the stems are rough */
    ISS_FADED = 4       /* its level is plainly not what the alignment says, and the stems follow that */
};

/* Decode `count` frames from `start`, which count in the audio and lie inside it. `stems` has a pointer for each stem,
 * to `count` frames with the audio's channels, or NULL to leave that stem out.
 *
 * The samples do not depend on what was read before, so a seek or a loop needs no pre-roll. The first read in a block
 * decodes a second or two, and later ones only copy: call this from a worker, not from the audio thread.
 * Fails with ISS_EDAMAGED, ISS_EARGUMENT or a callback's code. */
ISS_API int iss_stems(iss_song *song, int64_t start, size_t count, float *const *stems);

/* The same span as one signal: the audio plus the change in each stem. `gains` has a factor for each channel of each
 * stem. Where all are 1 the result is the audio itself, and where all are 0 it is silence. It may pass full scale. */
ISS_API int iss_remix(iss_song *song, int64_t start, size_t count, const float *gains, float *samples);

/* What the callbacks may be asked for while a span is decoded. The ends are left out. */
typedef struct iss_needs {
    int64_t first_frame, end_frame; /* of the audio */
    int64_t first_block, end_block; /* of the side information */
} iss_needs;

/* For fetching ahead. Fails with ISS_EARGUMENT. */
ISS_API int iss_song_needs(const iss_song *song, int64_t start, size_t count, iss_needs *needs);

/* ---- Single blocks --------------------------------------------------------------------------------------------- */

/* For a host that reads the container and aligns the audio itself, or that decodes on several threads with a decoder
 * for each. A decoder keeps nothing from one block to the next. */
typedef struct iss_decoder iss_decoder;

/* `*format` and its settings are copied. Fails with ISS_EINVALID, ISS_ENEWER, ISS_EARGUMENT or ISS_ENOMEM. */
ISS_API int iss_decoder_open(iss_decoder **decoder, const iss_format *format, int filter);
ISS_API void iss_decoder_close(iss_decoder *decoder);

/* The frames by which a block's windows reach past either end of it. */
ISS_API int32_t iss_decoder_margin(const iss_decoder *decoder);

/* One block's share of the stems, to be added to its neighbours' where they overlap. `mix` is the master over the
 * block's span, which is margin + block_frames + margin frames, with zeros outside the song. `stems` gets that span of
 * each stem, one after another. A `payload` of NULL stands for a lost block, whose mix is shared equally.
 * Fails with ISS_EDAMAGED if the payload is invalid, or ISS_EARGUMENT. */
ISS_API int iss_decoder_block(iss_decoder *decoder, int64_t block, const uint8_t *payload, size_t payload_size,
                              const float *mix, float *stems);

#ifdef __cplusplus
}
#endif

#endif
