/* Checking a copy against the levels in the hybrid profile's blocks, for side information that has no witness.
 *
 * The stems' levels add up to about the power of the mix in each tile. They are rounded, and at a low rate few can be
 * relied on, so this notices only what is plain and lasts half a second. Where there are too few, it judges nothing.
 */
#include <math.h>

#include "dsp/stft.h"
#include "hybrid/mix_powers.h"
#include "locate/locate.h"

enum { FEWEST_TILES = 20 /* to judge a cell by */ };

static const double LOWEST_HZ = 300, HIGHEST_HZ = 5600; /* above the bass, and under what lossy codecs discard */
static const double DEPTH = 1e-4; /* a tile with less than this share of its block's strongest may be all noise */
static const double MOST_DEVIATION_DB = 12;   /* that one tile can add */
static const double DOUBTFUL_SPREAD_DB = 4.2; /* the master gives up to 3.4 dB, and other audio about 6 dB */
static const double SILENT_DB = -60;
static const double MOST_BALANCE_DB = 6;

struct LevelComparison {
    const Master *master;
    Reader *reader;
    int cell_frames;
    MixPowers stated;
    int64_t number; /* of the block that `stated` holds, or -1 */
    Stft *stfts;    /* for each depth */
    Stereo *frames; /* the cell, with a longest frame on each side */
    Lanes *spectrum;
    double *ratios_db; /* the copy's power over the stated one, in the cell's tiles */
    int count;
};

static void fill_sine(Stereo *window, int hop) {
    for (int i = 0; i < 2 * hop; i++) window[i].left = window[i].right = (float)sin(PI * (i + 0.5) / (2 * hop));
}

int iss_level_comparison(Pool *pool, const Master *master, Reader *reader, int cell_frames, LevelComparison **result) {
    LevelComparison *levels = *result = TAKE(pool, 1, LevelComparison);
    if (!levels) return ISS_ENOMEM;
    *levels = (LevelComparison){.master = master, .reader = reader, .cell_frames = cell_frames, .number = -1};
    TRY(iss_mix_powers_open(pool, &master->format, &levels->stated));
    int longest = levels->stated.longest;
    levels->stfts = TAKE(pool, levels->stated.depths, Stft);
    for (int depth = 0; levels->stfts && depth < levels->stated.depths; depth++)
        levels->stfts[depth] = iss_stft_plan(pool, longest >> depth, fill_sine);
    levels->frames = TAKE(pool, cell_frames + 2 * longest, Stereo);
    levels->spectrum = TAKE(pool, longest + 1, Lanes);
    levels->ratios_db = TAKE(pool, cell_frames + 2 * longest, double); /* no tile is smaller than a coefficient */
    return pool->exhausted ? ISS_ENOMEM : ISS_OK;
}

int iss_level_reach(const LevelComparison *levels) { return levels->stated.longest; }

static bool is_in_band(const TilePowers *tile, int samplerate) {
    double nyquist = samplerate / 2.0;
    return tile->low * nyquist >= LOWEST_HZ && tile->high * nyquist <= fmin(HIGHEST_HZ, 0.9 * nyquist);
}

/* Hold the usable tiles of a block. A damaged one has none, and is reported when it is decoded. */
static int take_block(LevelComparison *levels, int64_t number) {
    if (levels->number == number) return ISS_OK;
    MixPowers *stated = &levels->stated;
    Bytes payload;
    int status = iss_read_payload(levels->reader, number, &payload), rate = levels->master->format.samplerate;
    if (status != ISS_EDAMAGED) TRY(status);
    iss_list_mix_powers(stated, number, payload.bytes, payload.size);
    const TilePowers *end = stated->tiles + stated->count;
    double strongest = 0;
    for (const TilePowers *tile = stated->tiles; tile < end; tile++)
        if (is_in_band(tile, rate)) strongest = fmax(strongest, tile->left + tile->right);
    stated->count = 0;
    for (const TilePowers *tile = stated->tiles; tile < end; tile++)
        if (is_in_band(tile, rate) && tile->left + tile->right > DEPTH * strongest)
            stated->tiles[stated->count++] = *tile;
    levels->number = number;
    return ISS_OK;
}

/* The copy's power in a tile of the frame whose spectrum is in hand. */
static Stereo power_in(const LevelComparison *levels, const TilePowers *tile, int length) {
    int low = (int)lrintf(tile->low * (float)length), high = max_int((int)lrintf(tile->high * (float)length), low + 1);
    Lanes sums = splat(0);
    for (int bin = low; bin < high; bin++) sums = multiply_add(levels->spectrum[bin], levels->spectrum[bin], sums);
    return sum_of_halves(multiply(sums, splat(4.0f * (float)length / (float)(high - low))));
}

static double decibels(double power) { return 10 * log10(power + 1e-60); }

static double balance_db(double left, double right) {
    return fmin(fmax(decibels(left) - decibels(right), -MOST_BALANCE_DB), MOST_BALANCE_DB);
}

/* Compare the tiles of the block in hand whose centres are in the cell. That starts `offset` frames into the block. */
static void compare_tiles(LevelComparison *levels, int offset, Votes *votes) {
    const MixPowers *stated = &levels->stated;
    const TilePowers *analysed = NULL;
    bool is_stereo = levels->master->format.channels == 2;
    for (const TilePowers *tile = stated->tiles; tile < stated->tiles + stated->count; tile++) {
        int length = (int)(tile->stop - tile->start), centre = (int)tile->start + length / 2 - offset;
        if (centre < 0 || centre >= levels->cell_frames) continue;
        if (!analysed || analysed->start != tile->start || analysed->stop != tile->stop) {
            const Stft *stft = levels->stfts + bit_length(stated->longest / length) - 1;
            iss_stft_analyse(stft, levels->frames + stated->longest + centre - length, levels->spectrum);
            analysed = tile;
        }
        Stereo power = power_in(levels, tile, length);
        levels->ratios_db[levels->count++] =
            is_stereo ? decibels((double)power.left + power.right) - decibels((double)tile->left + tile->right)
                      : decibels(power.left) - decibels(tile->left);
        if (is_stereo) add_vote(votes, balance_db(tile->left, tile->right) * balance_db(power.left, power.right));
    }
}

int iss_compare_levels(LevelComparison *levels, Reading *reading, Votes *votes) {
    const iss_format *format = &levels->master->format;
    int64_t start = reading->cell * levels->cell_frames, longest = levels->stated.longest;
    int64_t end = min_int64(divide_up(start + levels->cell_frames, format->block_frames), block_count(format));
    TRY(iss_read_master(levels->master, start - longest, levels->cell_frames + 2 * longest, levels->frames));
    levels->count = 0;
    for (int64_t number = start / format->block_frames; number < end; number++) {
        TRY(take_block(levels, number));
        compare_tiles(levels, (int)(start - number * format->block_frames), votes);
    }
    if (levels->count < FEWEST_TILES) return ISS_OK;
    double middle = iss_median(levels->ratios_db, levels->count), spread_db = 0;
    for (int i = 0; i < levels->count; i++)
        spread_db += fmin(fabs(levels->ratios_db[i] - middle), MOST_DEVIATION_DB) / levels->count;
    /* Never past WRONG, since the levels of one cell alone prove nothing. */
    reading->error = middle < SILENT_DB ? WRONG : fmin(DOUBTFUL * spread_db / DOUBTFUL_SPREAD_DB, WRONG);
    reading->gain_db = middle;
    return ISS_OK;
}
