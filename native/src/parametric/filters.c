/* The spatial filters: from the sources' powers at one point to each stem's 2 x 2 gain. */
#include <math.h>

#include "parametric/parametric.h"

static const double LEAST_SINE = 0.001; /* of the angle between two sources that are inverted directly */
static const double LOADING = 1e-10;    /* of the covariance's trace */

static double dot(Vector a, Vector b) { return a.left * b.left + a.right * b.right; }
static Vector scaled(Vector a, double factor) { return (Vector){a.left * factor, a.right * factor}; }
static Vector plus(Vector a, Vector b) { return (Vector){a.left + b.left, a.right + b.right}; }
static Vector across(Vector a) { return (Vector){a.right, -a.left}; }

/* Add the outer product of two vectors. */
static void accumulate(Gain *matrix, Vector column, Vector row) {
    matrix->left = plus(matrix->left, scaled(row, column.left));
    matrix->right = plus(matrix->right, scaled(row, column.right));
}

static bool invert_directly(const Source *first, const Source *second, Gain *gains) {
    Vector a = first->steering, b = second->steering;
    double determinant = dot(a, across(b));
    if (fabs(determinant) <= LEAST_SINE * sqrt(dot(a, a) * dot(b, b))) return false;
    accumulate(gains + first->stem, a, scaled(across(b), 1 / determinant));
    accumulate(gains + second->stem, b, scaled(across(a), -1 / determinant));
    return true;
}

static void beamform(const Source *sources, const int *active, int count, const double *powers, int filter,
                     Gain *gains) {
    Gain covariance = {{0, 0}, {0, 0}}; /* eq. 18 */
    for (int i = 0; i < count; i++)
        accumulate(&covariance, sources[active[i]].steering, scaled(sources[active[i]].steering, powers[active[i]]));
    double load = LOADING * (covariance.left.left + covariance.right.right);
    covariance.left.left += load;
    covariance.right.right += load;
    double scale = 1 / dot(covariance.left, across(covariance.right));
    Gain inverse = {scaled(across(covariance.right), scale), scaled(across(covariance.left), -scale)};
    for (int i = 0; i < count; i++) {
        const Source *source = sources + active[i];
        Vector a = source->steering, weights = {dot(inverse.left, a), dot(inverse.right, a)};
        double power = powers[active[i]],
               gain = filter == ISS_WIENER ? power : sqrt(power / dot(a, weights)); /* eq. 21 */
        accumulate(gains + source->stem, a, scaled(weights, gain));
    }
}

/* Make the gains sum to the identity. `heirs` has a bit for each stem that takes a part. */
static void share_remainder(int stems, uint64_t heirs, Gain *gains) {
    Gain remainder = {{1, 0}, {0, 1}};
    int count = 0;
    for (int stem = 0; stem < stems; stem++) {
        remainder.left = plus(remainder.left, scaled(gains[stem].left, -1));
        remainder.right = plus(remainder.right, scaled(gains[stem].right, -1));
        count += (int)(heirs >> stem & 1);
    }
    for (int stem = 0; stem < stems; stem++) {
        if (!(heirs >> stem & 1)) continue;
        gains[stem].left = plus(gains[stem].left, scaled(remainder.left, 1.0 / count));
        gains[stem].right = plus(gains[stem].right, scaled(remainder.right, 1.0 / count));
    }
}

void iss_spatial_filter(const Settings *settings, int stems, int filter, const double *powers, uint64_t sounding,
                        Gain *gains) {
    const Source *sources = settings->sources;
    int active[MOST_SOURCES], count = 0;
    uint64_t present = 0;
    for (int source = 0; source < settings->source_count; source++)
        if (powers[source] > 0) {
            active[count++] = source;
            present |= (uint64_t)1 << sources[source].stem;
        }
    memset(gains, 0, (size_t)stems * sizeof *gains);
    bool inverted = count == 2 && invert_directly(sources + active[0], sources + active[1], gains);
    if (count && !inverted) beamform(sources, active, count, powers, filter, gains);
    if (filter == ISS_WIENER) share_remainder(stems, present ? present : sounding ? sounding : UINT64_MAX, gains);
}
