/* Bit allocation: the order of a tile's components, and how large and how exact each one's residual is. */
#include "hybrid/hybrid.h"

enum { SHAPING_BITS = 5, LEVEL_ZONE = 4 /* in which the tilt is 0 */ };

/* By level, and of equals by number. Counting takes no branches, which a sort would mispredict. */
static void sort_components(const Cell *cells, int count, int *order) {
    int keys[MOST_COMPONENTS];
    for (int c = 0; c < count; c++) keys[c] = cells[c].level * MOST_COMPONENTS + c;
    for (int c = 0; c < count; c++) {
        int rank = 0;
        for (int other = 0; other < count; other++) rank += keys[other] < keys[c];
        order[rank] = c;
    }
}

/* The two free ranks should span the stereo plane, so the second goes to the strongest component across the first. */
static void free_the_strongest_across(const Logarithms *logs, Allocation *ranks, int count) {
    int best = 0, best_power = INT32_MIN;
    for (int k = 0; k < count - 1; k++) {
        int across = ranks[k].power + apart(logs, ranks[k].pan_angle, ranks[count - 1].pan_angle);
        best = across >= best_power ? k : best;
        best_power = max_int(across, best_power);
    }
    Allocation chosen = ranks[best];
    for (int k = best; k < count - FREE_RANKS; k++) ranks[k] = ranks[k + 1];
    ranks[count - FREE_RANKS] = chosen;
}

void iss_allocate(const Logarithms *logs, const Settings *settings, const BlockHeader *header, const Tile *tile,
                  const Cell *cells, Allocation *ranks) {
    int count = 2 * header->stems, order[MOST_COMPONENTS], allowed[MOST_COMPONENTS];
    sort_components(cells, count, order);
    for (int k = 0; k < count; k++) {
        int c = order[k], angle = header->pan_angles[c / 2][tile->zone] + c % 2 * QUARTER_TURN;
        int power = cells[c].level * settings->level_step;
        ranks[k] = (Allocation){.component = c, .pan_angle = angle % HALF_TURN, .power = power};
    }
    free_the_strongest_across(logs, ranks, count);
    int tilt = settings->tilt * (max_int(tile->zone, 1) - LEVEL_ZONE);
    for (int k = 0; k < count; k++) {
        int c = ranks[k].component, noise = header->noise[c / 2][tile->region];
        int loud = settings->level_step * max_int(cells[c].level, cells[c ^ 1].level);
        int shaped = noise + (settings->shaping * (loud - noise) >> SHAPING_BITS) + tilt;
        allowed[k] = -log_add(logs, -shaped, -(noise + settings->ceiling));
    }

    /* The logarithms of the determinants of the later ranks' covariances: of their powers, and of their errors. */
    int last = count - 1, free_apart = apart(logs, ranks[last - 1].pan_angle, ranks[last].pan_angle);
    int powers = ranks[last - 1].power + ranks[last].power + free_apart;
    int errors = allowed[last - 1] + allowed[last] + free_apart;
    for (int k = last - FREE_RANKS; k >= 0; k--) {
        Allocation *rank = ranks + k;
        int power_across = NO_POWER, error_across = NO_POWER;
        for (int later = k + 1; later < count; later++) {
            int sine = apart(logs, rank->pan_angle, ranks[later].pan_angle);
            power_across = log_add(logs, power_across, ranks[later].power + sine);
            error_across = log_add(logs, error_across, allowed[later] + sine);
        }
        int with_power = log_add(logs, powers, rank->power + power_across);
        rank->quantisation_noise = allowed[k] + errors - log_add(logs, errors, allowed[k] + error_across);
        rank->expected = rank->power + powers - with_power - rank->quantisation_noise;
        rank->sent = (rank->power > 0) & (rank->expected >= settings->threshold);
        allowed[k] = min_int(allowed[k], rank->expected < 0 ? rank->power : INT32_MAX);
        powers = with_power;
        errors = log_add(logs, errors, allowed[k] + error_across);
    }
}
