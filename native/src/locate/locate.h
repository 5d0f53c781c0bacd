/* Finding the master in the listener's copy, by spec/fingerprint.md, and checking the copy, by spec/copies.md.
 *
 *     copy(time + delay) = gain * master(time) + coding noise
 */
#ifndef ISS_LOCATE_H
#define ISS_LOCATE_H

#include "container/container.h"
#include "dsp/audio.h"
#include "dsp/resample.h"

#define MOST_GAIN 1e6 /* or least, inverted: 120 dB */

/* Sorts the values. `count` is at least 1. */
double iss_median(double *values, int count);

/* ---- landmarks.c ----------------------------------------------------------------------------------------------- */

enum { POINTS = 48, LANDMARK_MS = 256 };
#define LANDMARK_SECONDS (LANDMARK_MS / 1000.0)

typedef struct {
    bool side;
    int64_t start_ms;
    double start, level;
    int8_t codes[POINTS];
} Landmark;

typedef struct {
    int count;
    const Landmark *at[ISS_MOST_LANDMARKS]; /* in order of time */
} Landmarks;

typedef struct {
    uint32_t checksum;
    int count;
    Landmark landmarks[ISS_MOST_LANDMARKS];
} Fingerprint;

int iss_parse_fingerprint(Bytes bytes, const iss_format *format, Fingerprint *fingerprint);

/* 1 if the copy has the master's format, and its very samples under the landmarks; else 0 or an error. */
int iss_is_master(Audio *copy, const Fingerprint *fingerprint, const iss_format *format);

/* The gaps widen, so that no pitch or tempo meets the same phase at every point. */
static inline double point_seconds(int point) { return point * (point + 40) / 16000.0; }

/* ---- trace.c: the slope of the smoothed waveform, as a function of time in seconds ----------------------------- */

typedef struct {
    Audio *copy;
    double rate, width; /* the deviation of the Gaussian, in frames */
    int reach;
    float *taps;    /* at whole frames, from -reach to reach */
    Stereo *frames; /* room for reading a passage */
} Tracer;

/* A passage of the mid or the side, with the kernel's reach on both sides. */
typedef struct {
    const Tracer *tracer;
    float *samples;
    int64_t first;
} Trace;

/* No trace may be longer than `most_frames`. */
Tracer iss_tracer(Pool *pool, Audio *copy, int master_samplerate, int64_t most_frames);
Trace iss_blank_trace(Pool *pool, const Tracer *tracer, int64_t most_frames);

/* Afterwards, ask only for times and frames inside `span`. */
int iss_read_trace(Trace *trace, Span span, bool side);
double iss_trace_at(const Trace *trace, double seconds);
Lanes iss_trace_at_frames(const Trace *trace, int64_t first);
double iss_trace_level(const Trace *trace, double start, double stop);

/* ---- search.c: the coarse search ------------------------------------------------------------------------------- */

enum { MOST_CANDIDATES = 8, SEARCH_PIECE = 1 << 17 /* frames of the copy that are read at a time */ };
#define PEAK_SECONDS 0.002 /* delays this near to a peak belong to it */

typedef struct {
    double delay;
    int polarity;
} Candidate;

/* The likeliest delays between two. Returns their number. */
int iss_candidates(const Tracer *tracer, const Landmarks *landmarks, double least, double most, Candidate *candidates);

/* ---- match.c: the fine search ---------------------------------------------------------------------------------- */

typedef struct {
    const Landmark *landmark;
    double agreement_db, gain;
    bool agrees;
} Sighting;

typedef struct {
    double delay, uncertainty; /* the latter is a standard error */
    int polarity;
    int count, agreeing;
    Sighting sightings[ISS_MOST_LANDMARKS]; /* of the landmarks that fall inside the copy */
    double evidence_db;                     /* in proportion to the log-likelihood against chance */
    double gain;                            /* set only if any agree */
} Match;

int iss_refine(const Tracer *tracer, const Landmarks *landmarks, Candidate candidate, Match *match);

/* ---- alignment.c: the landmarks' verdict ----------------------------------------------------------------------- */

/* 1 and the best delay of a few seconds, if enough landmarks agree there; else 0 or an error. */
int iss_best_match(const Tracer *tracer, const Landmarks *landmarks, const iss_format *format, Match *match);

/* With the delay and the gain rounded to what they most likely are. */
iss_alignment iss_alignment_of(const Match *match, double gain, int copy_samplerate, int master_samplerate);

/* ISS_EWRONGMIX for a copy that holds only parts of the master, 1 for one that was altered, and else 0. */
int iss_judge(const Match *match);

/* ---- timeline.c ------------------------------------------------------------------------------------------------ */

/* A copy on the master's timeline, and at its rate, channels and level. Mono is in both channels. */
typedef struct {
    Audio *copy;
    iss_alignment alignment;
    iss_format format;
    Resampler resampler;
    Stereo *source;
} Master;

Master iss_as_master(Pool *pool, Audio *copy, const iss_alignment *alignment, const iss_format *format);
int iss_read_master(const Master *master, int64_t start, int64_t count, Stereo *frames);

/* Between the channels of copy and master, in either direction. */
void iss_convert(const Master *master, double gain, Stereo *frames, int64_t count);

/* ---- witness.c ------------------------------------------------------------------------------------------------- */

enum { BOXES = 512, BOX_PHASES = 4, MID_SIGNS = 20, SIDE_SIGNS = 4 };

typedef struct {
    const uint8_t *cells; /* NULL if the file has no witness */
    int64_t count;
    int top, box, cell_frames;
    double greatest_power;
} Witness;

/* What a witness says of a cell. The first sign is the highest bit. */
typedef struct {
    double power, floor;
    bool telling;
    uint32_t mid_signs, side_signs;
} Statement;

/* What is measured of a cell. */
typedef struct {
    double mid[MID_SIGNS], side[SIDE_SIGNS], power;
} Slopes;

int iss_parse_witness(Bytes bytes, const iss_format *format, Witness *witness);
Statement iss_statement(const Witness *witness, int64_t cell);
Slopes iss_slopes_of(const Witness *witness, const Stereo *cell);

/* The share of the slopes' magnitude that has the wrong sign: 0 for the master, and about 1/2 for other audio. */
double iss_sign_error(uint32_t signs, const double *slopes, double power);

static inline int witness_point(int j) { return 25 * j + 7 * j * j % 23; }
static inline int sign_at(uint32_t signs, int j, int count) { return signs >> (count - 1 - j) & 1 ? 1 : -1; }

/* ---- levels.c: in place of a witness ----------------------------------------------------------------------------- */

#define WRONG 0.3     /* an error on the scale of iss_sign_error */
#define DOUBTFUL 0.12 /* such a cell is wrong if a neighbour or its level is off too */

typedef struct {
    int64_t cell;
    bool is_set;
    double error, gain_db; /* NaN where there is none */
} Reading;

/* Evidence that left and right are the master's. A sum far under 0 says that they are exchanged. */
typedef struct {
    double sum, squares;
} Votes;

static inline void add_vote(Votes *votes, double vote) {
    votes->sum += vote;
    votes->squares += vote * vote;
}

typedef struct LevelComparison LevelComparison;

int iss_level_comparison(Pool *pool, const Master *master, Reader *reader, int cell_frames, LevelComparison **result);

/* The frames that are read on each side of a cell. */
int iss_level_reach(const LevelComparison *levels);

/* Judge `reading->cell`, if enough of its levels can be relied on. This ends the life of the reader's last payload. */
int iss_compare_levels(LevelComparison *levels, Reading *reading, Votes *votes);

/* ---- inspection.c ---------------------------------------------------------------------------------------------- */

enum { MOST_VERDICTS = 32 /* a block's span is at most 6 s, and a cell at least 0.256 s */ };

typedef struct {
    const Master *master;
    const Witness *witness;
    LevelComparison *levels; /* where a hybrid file has no witness; else NULL */
    int reach;               /* a verdict on a frame depends on so many to each side; 0 if there are no verdicts */
    Span covered;            /* the cells that lie wholly inside the copy */
    Stereo *cell;
    Reading recent[2 * MOST_VERDICTS];
} Inspection;

/* At the centres of some cells. Straight lines join them. */
typedef struct {
    int64_t first;
    int count, cell_frames;
    float gain[MOST_VERDICTS], trust[MOST_VERDICTS];
    uint8_t flags[MOST_VERDICTS]; /* ISS_MISMATCHED and ISS_FADED */
} Verdicts;

typedef struct {
    bool matches, exchanged;
} Survey;

int iss_start_inspection(Pool *pool, const Master *master, const Witness *witness, Reader *reader,
                         Inspection *inspection);

/* The verdicts that bear on a span of the master. */
int iss_inspect(Inspection *inspection, Span span, Verdicts *verdicts);

/* What a few spans from all over the copy say of its alignment. */
int iss_survey(Inspection *inspection, Survey *survey);

/* ---- passages.c ------------------------------------------------------------------------------------------------ */

typedef struct {
    double offset, gain; /* the offset is in frames at the master's rate */
    bool everywhere;     /* whether every passage that was found agrees with it */
} Find;

/* 1 and the offset at which most of the copy lies, wherever in the master that is; else 0 or an error. */
int iss_look_up(Audio *copy, const iss_format *format, const Witness *witness, Find *find);

/* ---- layout.c -------------------------------------------------------------------------------------------------- */

/* As iss_locate. */
int iss_lay_out(Audio *copy, Reader *reader, const Fingerprint *fingerprint, const Witness *witness, int landmarks,
                iss_alignment *alignment);

#endif
