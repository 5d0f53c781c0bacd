/* Deciding by the landmarks where the master lies in a copy, or that it is not there. */
#include <math.h>

#include "locate/locate.h"

enum {
    SEARCHED_LANDMARKS = 5, /* the rest only confirm */
    FEWEST_AGREEING = 3,    /* one or two landmarks on held notes might agree with another song in the same key */
    MOST_SEARCHES = 4
};

static const double NEAR_SECONDS = 0.2; /* covers the delay of any lossy encoder, and is searched first */
static const double FAR_SECONDS = 10;
static const double LONGEST_TRIM_SECONDS =
    20;                                /* the search goes this much further where the lengths differ by as much */
static const double LEAST_SHARE = 0.7; /* of the landmarks inside the copy; fewer agree with an edit */
static const double POOR_DB = 8;       /* the median agreement under which a copy is more than lossy */
static const double UNEVEN_DB = 2;     /* the same for the spread of the landmarks' gains */
static const double SNAP_ERRORS = 3.5; /* a delay within this many standard errors of a whole frame is that */
static const double SNAP_GAIN = 0.002; /* a gain this near to 1 is 1; the stored levels are good to 0.0007 */

typedef struct {
    const Tracer *tracer;
    const Landmarks *landmarks;
    double seconds; /* of the copy */
    int count;
    Match matches[MOST_SEARCHES * MOST_CANDIDATES];
} Search;

static int search_between(Search *search, const Landmarks *searched, double least, double most) {
    Candidate candidates[MOST_CANDIDATES];
    int count = iss_candidates(search->tracer, searched, least, most, candidates);
    for (int i = 0; i < count; i++)
        TRY(iss_refine(search->tracer, search->landmarks, candidates[i], search->matches + search->count++));
    return count;
}

/* A few landmarks, spread evenly over those that would lie inside the copy. */
static Landmarks likely_inside(const Search *search, double delay) {
    Landmarks inside = {0}, spread = {0};
    for (int i = 0; i < search->landmarks->count; i++) {
        double start = search->landmarks->at[i]->start + delay;
        if (-NEAR_SECONDS <= start && start < search->seconds) inside.at[inside.count++] = search->landmarks->at[i];
    }
    if (!inside.count) inside = *search->landmarks;
    spread.count = min_int(inside.count, SEARCHED_LANDMARKS);
    for (int i = 0; i < spread.count; i++)
        spread.at[i] = inside.at[lrint((double)(i * (inside.count - 1)) / max_int(spread.count - 1, 1))];
    return spread;
}

/* Ever more widely until the answer is plain, as reading the copy is what takes the time. */
static int search_outwards(Search *search, double longer) {
    for (int turn = 0; turn < 2; turn++) {
        double guess = turn ? longer : 0; /* the two start together, or end together */
        Landmarks searched = likely_inside(search, guess);
        TRY(search_between(search, &searched, guess - NEAR_SECONDS, guess + NEAR_SECONDS));
        for (int i = 0; i < search->count; i++)
            if (search->matches[i].agreeing == search->landmarks->count) return ISS_OK;
    }
    double trim = fmin(fmax(longer, -LONGEST_TRIM_SECONDS), LONGEST_TRIM_SECONDS);
    double least = fmin(trim, 0) - FAR_SECONDS, most = fmax(trim, 0) + FAR_SECONDS;
    Landmarks searched = likely_inside(search, 0), scouts = {0};
    for (int i = 1; i < searched.count; i += 2) scouts.at[scouts.count++] = searched.at[i];
    int found = scouts.count ? search_between(search, &scouts, least, most) : 0;
    TRY(found);
    const Match *scouted = search->matches + search->count - found;
    if (found == 1 && scouted->agreeing == scouted->count && scouted->count >= FEWEST_AGREEING) return ISS_OK;
    search->count -= found;
    return search_between(search, &searched, least, most);
}

/* Matches less than half a landmark apart are repeats of a loop, and the least delay is the likeliest. */
static const Match *best_of(const Match *matches, int count) {
    const Match *best = NULL;
    for (const Match *match = matches; match < matches + count; match++)
        if (match->agreeing && (!best || match->evidence_db > best->evidence_db)) best = match;
    if (!best) return NULL;
    double tied_db = best->evidence_db * (1 - 0.5 / best->agreeing);
    for (const Match *match = matches; match < matches + count; match++)
        if (match->evidence_db >= tied_db && fabs(match->delay) < fabs(best->delay)) best = match;
    return best;
}

int iss_best_match(const Tracer *tracer, const Landmarks *landmarks, const iss_format *format, Match *match) {
    Search search = {
        .tracer = tracer, .landmarks = landmarks, .seconds = (double)tracer->copy->host.frames / tracer->rate};
    TRY(search_outwards(&search, search.seconds - (double)format->frames / format->samplerate));
    const Match *best = best_of(search.matches, search.count);
    if (!best || best->agreeing < min_int(FEWEST_AGREEING, landmarks->count)) return 0;
    *match = *best;
    return 1 / MOST_GAIN < best->gain && best->gain < MOST_GAIN;
}

/* Nearly every real delay is none, or whole frames at one of the two rates. */
static double likeliest_offset(const Match *match, double copy_rate, double master_rate) {
    double offset = match->delay * copy_rate, tolerance = SNAP_ERRORS * match->uncertainty * copy_rate;
    if (fabs(offset) <= tolerance) return 0;
    double whole = round(offset), whole_in_master = round(match->delay * master_rate) * copy_rate / master_rate;
    double nearest = fabs(whole - offset) <= fabs(whole_in_master - offset) ? whole : whole_in_master;
    return fabs(nearest - offset) <= tolerance ? nearest : offset;
}

iss_alignment iss_alignment_of(const Match *match, double gain, int copy_samplerate, int master_samplerate) {
    return (iss_alignment){
        .offset = likeliest_offset(match, copy_samplerate, master_samplerate),
        .gain = match->polarity * (fabs(gain - 1) < SNAP_GAIN ? 1 : gain),
    };
}

int iss_judge(const Match *match) {
    double agreements_db[ISS_MOST_LANDMARKS], deviations_db[ISS_MOST_LANDMARKS];
    int heard = 0;
    bool differs = false;
    for (const Sighting *sighting = match->sightings; sighting < match->sightings + match->count; sighting++) {
        /* Silence where a landmark should be is a cut that was padded, and decodes as well as anything. */
        if (sighting->gain <= match->gain / MOST_GAIN) continue;
        differs |= !sighting->agrees;
        agreements_db[heard] = sighting->agreement_db;
        deviations_db[heard++] = fabs(20 * log10(sighting->gain / match->gain));
    }
    if (differs) return match->agreeing < LEAST_SHARE * heard ? ISS_EWRONGMIX : 1;
    return iss_median(agreements_db, heard) < POOR_DB || iss_median(deviations_db, heard) > UNEVEN_DB;
}
