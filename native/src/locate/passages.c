/* Finding where a few seconds of a copy come from, anywhere in the master, by the signs in the witness.
 * All frames here are at the master's rate. */
#include <math.h>
#include <stdlib.h>

#include "locate/locate.h"

enum {
    WORD_CELLS = 3, /* whose signs fit in 64 bits */
    PASSAGE_WORDS = 5,
    PASSAGE_CELLS = WORD_CELLS * PASSAGE_WORDS,
    FEWEST_CELLS = 8, /* that must tell something: 160 signs, against millions of offsets */
    PHASES = BOXES * BOX_PHASES,
    MOST_RIVALS = 16,
    FINE_STEPS = 4, /* to a frame */
    FEWEST_PASSAGES = 3,
    USUAL_PASSAGES = 8,
    MOST_PASSAGES = 128,    /* a copy far longer than the master gets more than usual */
    PASSAGES_PER_MASTER = 3 /* so many fall inside the song in an album */
};

static const double FOUND_ERROR = 0.1; /* the mean sign error under which a passage is the master's */
static const double RIVAL = 0.7;       /* an offset with this share of the most votes may be a repeat */
static const double TIED_ERROR = 0.001;
static const double SAME_OFFSET_SECONDS = 1e-4;

typedef struct {
    uint64_t words[PASSAGE_WORDS];
} Signs;

/* The passage's first whole cell starts at `frame` in it, and is `cell` of the master. */
typedef struct {
    int64_t cell;
    int frame, votes;
} Peak;

typedef struct {
    Master copy;
    const Witness *witness;
    int64_t start;
    int cells, length;
    Stereo *frames;
    float *slopes; /* at each frame: the sum over the next box but one, less that over the next */
    Signs *heard;  /* for each phase */
} Passage;

typedef struct {
    double offset, gain, error;
} Fit;

static int count_ones(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
    return (int)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}

static void put_signs(Signs *signs, int cell, uint32_t bits) {
    signs->words[cell / WORD_CELLS] |= (uint64_t)bits << MID_SIGNS * (cell % WORD_CELLS);
}

static int point_frame(const Witness *witness, int cell, int j) {
    return cell * witness->cell_frames + witness_point(j) * witness->box;
}

/* Returns 1, or 0 if the passage is silent. */
static int listen(Passage *passage) {
    int box = passage->witness->box;
    const Stereo *frames = passage->frames;
    TRY(iss_read_master(&passage->copy, passage->start, passage->length + 2 * box, passage->frames));
    double slope = 0;
    bool sounds = false;
    for (int i = -2 * box; i < passage->length; i++) {
        if (i >= 0) passage->slopes[i] = (float)slope;
        sounds |= slope != 0;
        for (int k = 0; k <= 2; k++)
            if (i + k * box >= 0)
                slope += (k == 1 ? -2 : 1) * ((double)frames[i + k * box].left + frames[i + k * box].right);
    }
    for (int phase = 0; phase < PHASES; phase++) {
        const float *slopes = passage->slopes + phase * (box / BOX_PHASES);
        passage->heard[phase] = (Signs){{0}};
        for (int cell = 0; cell < passage->cells; cell++) {
            uint32_t bits = 0;
            for (int j = 0; j < MID_SIGNS; j++) bits = bits << 1 | (slopes[point_frame(passage->witness, cell, j)] > 0);
            put_signs(passage->heard + phase, cell, bits);
        }
    }
    return sounds;
}

/* The best phase, if the passage's cells are the master's from `first`. Negative votes stand for an inverted copy. */
static Peak vote(const Passage *passage, int64_t first) {
    Signs stated = {{0}}, telling = {{0}};
    int voters = 0;
    for (int cell = 0; cell < passage->cells; cell++) {
        Statement statement = iss_statement(passage->witness, first + cell);
        put_signs(&stated, cell, statement.mid_signs);
        put_signs(&telling, cell, statement.telling ? (1u << MID_SIGNS) - 1 : 0);
        voters += statement.telling * MID_SIGNS;
    }
    Peak peak = {first, 0, 0};
    for (int phase = 0; phase < PHASES && voters >= FEWEST_CELLS * MID_SIGNS; phase++) {
        int votes = voters;
        for (int i = 0; i < PASSAGE_WORDS; i++)
            votes -= 2 * count_ones((passage->heard[phase].words[i] ^ stated.words[i]) & telling.words[i]);
        if (abs(votes) > abs(peak.votes)) peak = (Peak){first, phase * (passage->witness->box / BOX_PHASES), votes};
    }
    return peak;
}

static double slope_at(const Passage *passage, double frame) {
    int whole = clamp_int((int)floor(frame), 0, passage->length - 2);
    return passage->slopes[whole] +
           (frame - floor(frame)) * ((double)passage->slopes[whole + 1] - passage->slopes[whole]);
}

static double mean_error(const Passage *passage, Peak peak, double frame) {
    double sum = 0, slopes[MID_SIGNS];
    int count = 0;
    for (int cell = 0; cell < passage->cells; cell++) {
        Statement stated = iss_statement(passage->witness, peak.cell + cell);
        if (!stated.telling) continue;
        for (int j = 0; j < MID_SIGNS; j++)
            slopes[j] = (peak.votes < 0 ? -1 : 1) * slope_at(passage, frame + point_frame(passage->witness, cell, j));
        sum += iss_sign_error(stated.mid_signs, slopes, 0);
        count++;
    }
    return sum / count;
}

static double median_gain(const Passage *passage, Peak peak) {
    double ratios[PASSAGE_CELLS];
    int count = 0;
    for (int cell = 0; cell < passage->cells; cell++) {
        Statement stated = iss_statement(passage->witness, peak.cell + cell);
        const Stereo *frames = passage->frames + peak.frame + cell * passage->witness->cell_frames;
        if (stated.telling) ratios[count++] = iss_slopes_of(passage->witness, frames).power / stated.power;
    }
    return (peak.votes < 0 ? -1 : 1) * sqrt(iss_median(ratios, count));
}

/* The offset near a peak with the least error. Where several have it, their mean. */
static Fit refine(const Passage *passage, Peak peak) {
    double least = INFINITY, sum = 0;
    int reach = FINE_STEPS * passage->witness->box / BOX_PHASES, ties = 0;
    for (int step = -reach; step <= reach; step++) {
        double frame = peak.frame + (double)step / FINE_STEPS, error = mean_error(passage, peak, frame);
        if (error > least) continue;
        if (error < least) sum = ties = 0;
        least = error;
        sum += frame;
        ties++;
    }
    int64_t shift = passage->start - peak.cell * passage->witness->cell_frames;
    return (Fit){(double)shift + sum / ties, median_gain(passage, peak), least};
}

static Fit best_fit(const Passage *passage) {
    Peak peaks[MOST_RIVALS + 1] = {{0}}; /* the strongest first */
    for (int64_t first = 1 - passage->cells; first < passage->witness->count; first++) {
        Peak peak = vote(passage, first);
        int rank = MOST_RIVALS;
        for (; rank > 0 && abs(peak.votes) > abs(peaks[rank - 1].votes); rank--) peaks[rank] = peaks[rank - 1];
        peaks[rank] = peak;
    }
    Fit best = {0, 0, 1};
    for (int i = 0; i < MOST_RIVALS && abs(peaks[i].votes) > RIVAL * abs(peaks[0].votes); i++) {
        Fit fit = refine(passage, peaks[i]);
        /* Of the repeats of an exact loop, the least offset is the likeliest. */
        if (fabs(fit.error - best.error) < TIED_ERROR ? fabs(fit.offset) < fabs(best.offset) : fit.error < best.error)
            best = fit;
    }
    return best;
}

/* The offset that most fits share, and of equals the least. */
static Find commonest(const Fit *fits, int count, double tolerance) {
    Find find = {0};
    for (int i = 0, most = 0; i < count; i++) {
        double offsets[MOST_PASSAGES], gains[MOST_PASSAGES];
        int alike = 0;
        for (const Fit *other = fits; other < fits + count; other++)
            if (fabs(other->offset - fits[i].offset) <= tolerance && other->gain * fits[i].gain > 0) {
                offsets[alike] = other->offset;
                gains[alike++] = other->gain;
            }
        if (alike < most || (alike == most && fabs(fits[i].offset) >= fabs(find.offset))) continue;
        find = (Find){iss_median(offsets, alike), iss_median(gains, alike), alike == count};
        most = alike;
    }
    return find;
}

static int look_up(Passage *passage, const iss_format *format, Find *find) {
    int64_t frames = passage->copy.format.frames, room = frames / passage->length, missed[MOST_PASSAGES];
    int64_t count = clamp_int64(room, FEWEST_PASSAGES, USUAL_PASSAGES);
    count = clamp_int64(min_int64(PASSAGES_PER_MASTER * frames / format->frames, room), count, MOST_PASSAGES);
    Fit fits[MOST_PASSAGES];
    int found = 0, misses = 0, expected = 0;
    for (int64_t i = 0; i < count; i++) {
        passage->start = i * (frames - passage->length) / (count - 1);
        int sounds = listen(passage);
        TRY(sounds);
        if (!sounds) continue;
        Fit fit = best_fit(passage);
        if (fit.error <= FOUND_ERROR && 1 / MOST_GAIN < fabs(fit.gain) && fabs(fit.gain) < MOST_GAIN)
            fits[found++] = fit;
        else missed[misses++] = passage->start + passage->length / 2;
    }
    *find = commonest(fits, found, SAME_OFFSET_SECONDS * format->samplerate);
    for (int i = 0; i < misses; i++)
        expected += find->offset <= (double)missed[i] && (double)missed[i] < find->offset + (double)format->frames;
    return found && found >= expected; /* with fewer, the copy is another version */
}

int iss_look_up(Audio *copy, const iss_format *format, const Witness *witness, Find *find) {
    iss_format resampled = *format;
    resampled.channels = copy->host.channels;
    resampled.frames = copy->host.frames * format->samplerate / copy->host.samplerate;
    int cells = (int)min_int64(resampled.frames / witness->cell_frames - 1, PASSAGE_CELLS);
    if (cells < FEWEST_CELLS) return 0;
    Pool pool = {0};
    Passage passage = {.witness = witness, .cells = cells, .length = (cells + 1) * witness->cell_frames};
    passage.copy = iss_as_master(&pool, copy, &(iss_alignment){.gain = 1}, &resampled);
    passage.frames = TAKE(&pool, passage.length + 2 * witness->box, Stereo);
    passage.slopes = TAKE(&pool, passage.length, float);
    passage.heard = TAKE(&pool, PHASES, Signs);
    int status = pool.exhausted ? ISS_ENOMEM : look_up(&passage, format, find);
    iss_pool_free(&pool);
    return status;
}
