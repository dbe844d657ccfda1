/* The inner loops of every likelihood, as a plain library that library.py calls through ctypes.
 *
 * Nothing here keeps state or starts a thread: each call works on one block of rows. The loops
 * have no branches and call no mathematical library, so that the compiler can vectorise them.
 * build.py compiles this file once for each set of instructions.
 */
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")
#define EACH(i, count) for (int64_t i = 0; i < (count); i++)
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

enum { STRIP = 256 }; /* so many rows of every column fit the cache */

/* ---- exp and log ---- */

#define LN2_HIGH 0x1.62e42fee00000p-1 /* short, so that its whole multiples are exact */
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDER 0x1.8p52 /* adding it leaves the nearest integer in the lowest bits */
#define LOG_ROOT_2PI 0.91893853320467274178
#define ONE_OVER_ROOT_2PI 0.39894228040143267794

INLINE uint64_t bits_of(double x) { uint64_t bits; memcpy(&bits, &x, 8); return bits; }
INLINE double from_bits(uint64_t bits) { double x; memcpy(&x, &bits, 8); return x; }
INLINE int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
INLINE double at_most(double x, double limit) { return x > limit ? limit : x; } /* keeps NaN */

/* Horner's rule in four chains, which do not wait for one another. The count divides by 4. */
INLINE double polynomial(const double *coefficients, int count, double t) {
    double square = t * t, fourth = square * square, chain[4];
    UNROLLED EACH(j, 4) chain[j] = coefficients[count - 4 + j];
    UNROLLED for (int j = count - 5; j >= 0; j--)
        chain[j % 4] = chain[j % 4] * fourth + coefficients[j];
    return chain[0] + t * chain[1] + square * (chain[2] + t * chain[3]);
}

/* exp(high + low), for -800 <= high <= 0 and a low that is next to nothing. */
INLINE double exp_of_sum(double high, double low) {
    static const double taylor[] = {
        1. / 2,     1. / 6,      1. / 24,      1. / 120,      1. / 720,       1. / 5040,
        1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800};
    double rounded = high * (1 / (LN2_HIGH + LN2_LOW)) + ROUNDER, twos = rounded - ROUNDER;
    double r = (high - twos * LN2_HIGH) + (low - twos * LN2_LOW);
    double power = from_bits((bits_of(rounded) + 1023 + 200) << 52); /* too large by 2^200 */
    return (1 + (r + r * r * polynomial(taylor, COUNT(taylor), r))) * power * 0x1p-200;
}

/* log(a + b). The sum is not rounded first, so that log(1 + b) is right for the smallest b. */
INLINE double log_of_sum(double a, double b) {
    static const double taylor[] = {2. / 3,  2. / 5,  2. / 7,  2. / 9,  2. / 11, 2. / 13,
                                    2. / 15, 2. / 17, 2. / 19, 2. / 21, 2. / 23, 2. / 25};
    uint64_t exponent = bits_of((a + b) * 1.4142135623730951) >> 52;
    double twos = from_bits(bits_of(ROUNDER) + exponent) - (ROUNDER + 1023);
    double scale = from_bits((2 * 1023 - exponent) << 52);
    double f = (a * scale - 1) + b * scale, s = f / (2 + f); /* log(1 + f) = 2 atanh(s) */
    double rest = f - s * (f - s * s * polynomial(taylor, COUNT(taylor), s * s));
    return twos * LN2_HIGH + (rest + twos * LN2_LOW);
}

/* ---- The normal and logistic tails ---- */

/* phi(a) / Phi(-a) - a, for a finite a >= 0. polynomial.py derives the coefficients. */
INLINE double excess_hazard(double a) {
    static const double fitted[] = {
        1.698591929582619, -0.8415387946870331, 0.01716314677428649,
        0.18569957991789016, -0.025434750640054758, -0.05463860594281908,
        0.007699762278327023, 0.018431224958385384, -0.0009428853900480867,
        -0.006371543238989232, -0.0006340055167601147, 0.0020435219898846074,
        0.0006121406477266905, -0.0005421337054134314, -0.00032292906717889576,
        9.179314365357941e-05, 0.00012236254363478911, 5.57668213291675e-06,
        -3.3038646206132886e-05, -1.0794864421474616e-05, 5.259100667329375e-06,
        4.0553390859505075e-06, 2.9806919299584384e-08, -7.7766243098639e-07,
        -2.1427339015952731e-07, 5.2893681539497874e-08, 3.4003755541506346e-08,
        3.972095188542925e-09};
    double inverse = 1 / (a + 3);
    return polynomial(fitted, COUNT(fitted), (a - 3) * inverse) * inverse;
}

/* exp would magnify the rounding of a * a, so a is split into halves with exact products. */
INLINE double normal_density(double a) {
    a = at_most(a, 40);
    double head = from_bits(bits_of(a) >> 27 << 27);
    return exp_of_sum(-0.5 * head * head, -0.5 * (a - head) * (a + head)) * ONE_OVER_ROOT_2PI;
}

/* Each routine takes n values of x, and fills rows of n results: one, or all if `derive`. */
#define ARGUMENTS int64_t n, const double *restrict x, double *restrict out, int derive
#define ROUTINE(name) \
    INLINE void name##_loop(ARGUMENTS); \
    void name(ARGUMENTS) { derive ? name##_loop(n, x, out, 1) : name##_loop(n, x, out, 0); } \
    INLINE void name##_loop(ARGUMENTS)
#define RESULTS(value, slope, curvature) \
    out[i] = (value); \
    if (derive) out[n + i] = (slope), out[2 * n + i] = (curvature)

ROUTINE(normal_cdf) {
    EACH(i, n) {
        double a = at_most(__builtin_fabs(x[i]), 40), density = normal_density(a);
        double tail = a == 0 ? 0.5 : density / (a + excess_hazard(a));
        RESULTS(x[i] < 0 ? tail : 1 - tail, density, (x[i] < 0 ? a : -a) * density);
    }
}

/* The slope is the inverse Mills ratio. Below zero it is the hazard, and nothing underflows. */
ROUTINE(log_normal_cdf) {
    EACH(i, n) out[i] = excess_hazard(at_most(__builtin_fabs(x[i]), 1e300));
    EACH(i, n) {
        int below = x[i] < 0;
        double a = at_most(__builtin_fabs(x[i]), 1e300), excess = out[i], hazard = a + excess;
        double density = normal_density(a), tail = density / hazard;
        double logged = log_of_sum(below ? a : 1, below ? excess : -tail);
        double ratio = below ? hazard : density / (1 - tail);
        RESULTS(below ? -0.5 * a * a - LOG_ROOT_2PI - logged : logged,
                below ? excess - x[i] : ratio, -ratio * (below ? excess : ratio + a));
    }
}

ROUTINE(log_logistic) {
    EACH(i, n) out[i] = exp_of_sum(-at_most(__builtin_fabs(x[i]), 800), 0);
    EACH(i, n) {
        double odds = out[i], likely = 1 / (1 + odds), unlikely = odds * likely;
        RESULTS((x[i] < 0 ? x[i] : 0) - log_of_sum(1, odds), x[i] < 0 ? likely : unlikely,
                -likely * unlikely);
    }
}

/* A tobit's rows, as censoring.py describes them. Only the censored ones need the tail. */
void censored_normal(int64_t n, const double *outcome, const double *side, const double *mean,
                     double log_sd, double precision, double *restrict out, int derive) {
    for (int64_t start = 0; start < n; start += STRIP, outcome += STRIP, side += STRIP) {
        int64_t rows = least(n - start, STRIP), count = 0, places[STRIP];
        double r[STRIP], slope[STRIP], curvature[STRIP], beyond[STRIP], tail[3 * STRIP];
        double *own = out + start;
        EACH(i, rows) {
            r[i] = (outcome[i] - mean[start + i]) * precision;
            own[i] = -0.5 * r[i] * r[i] - (log_sd + LOG_ROOT_2PI);
            slope[i] = -r[i], curvature[i] = -1;
        }
        EACH(i, rows) places[count] = i, beyond[count] = -side[i] * r[i], count += side[i] != 0;
        log_normal_cdf_loop(count, beyond, tail, 1);
        EACH(j, count) {
            int64_t i = places[j];
            own[i] = tail[j];
            slope[i] = -side[i] * tail[count + j], curvature[i] = tail[2 * count + j];
        }
        if (!derive) continue;
        EACH(i, rows) own[n + i] = slope[i] * -precision;
        EACH(i, rows) own[2 * n + i] = -slope[i] * r[i] - (side[i] == 0 ? 1.0 : 0.0);
        EACH(i, rows) own[3 * n + i] = curvature[i] * (precision * precision);
        EACH(i, rows) own[4 * n + i] = (curvature[i] * r[i] + slope[i]) * precision;
        EACH(i, rows) own[5 * n + i] = (curvature[i] * r[i] + slope[i]) * r[i];
    }
}

/* ---- Weighted sums of k columns of n rows, which follow one another in x ---- */

#ifdef __AVX512F__
enum { LANES = 8, TILE = 4 }; /* a tile of sums fits the registers */
#else
enum { LANES = 4, TILE = 3 };
#endif
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define AT(column, row) (*(const Lanes *)((column) + (row)))

/* One row of the result: this column times these weights, against each column of X. */
typedef struct { const double *column, *weights; } Factor;

INLINE void add_tile(int64_t rows, const Factor *down, const double **across, Lanes *sums) {
    Lanes tile[TILE * TILE];
    UNROLLED EACH(i, TILE * TILE) tile[i] = sums[i];
    for (int64_t row = 0; row < rows; row += LANES) UNROLLED EACH(i, TILE) {
        Lanes weighted = AT(down[i].column, row) * AT(down[i].weights, row);
        __builtin_prefetch(down[i].column + row + STRIP);
        UNROLLED EACH(j, TILE) tile[i * TILE + j] += weighted * AT(across[j], row);
    }
    UNROLLED EACH(i, TILE * TILE) sums[i] = tile[i];
}

/* Fills k + m rows of k: X' diag(weights) X, then X'v for each of m more columns v.
 * `tiles` is room to work in: 8 (k + m + 3) (k + 3) zeros. */
void cross_product(int64_t n, int64_t k, const double *x, const double *weights, int64_t m,
                   const double *const *more, Lanes (*tiles)[TILE * TILE], double *out) {
    int64_t whole = n - n % LANES, wide = (k + TILE - 1) / TILE;
    double ones[STRIP];
    EACH(row, STRIP) ones[row] = 1;
    for (int64_t start = 0; start < whole; start += STRIP) EACH(top, (k + m + TILE - 1) / TILE) {
        Factor down[TILE];
        EACH(i, TILE) {
            int64_t own = least(top * TILE + i, k + m - 1); /* past the edge, the last stands in */
            down[i] = own < k ? (Factor){x + own * n + start, weights + start}
                              : (Factor){more[own - k] + start, ones};
        }
        EACH(left, least(top + 1, wide)) {
            const double *across[TILE];
            EACH(j, TILE) across[j] = x + least(left * TILE + j, k - 1) * n + start;
            add_tile(least(whole - start, STRIP), down, across, tiles[top * wide + left]);
        }
    }
    EACH(i, k + m) EACH(j, least(i + 1, k)) {
        double sum = 0;
        const Lanes *tile = tiles[i / TILE * wide + j / TILE];
        EACH(lane, LANES) sum += tile[i % TILE * TILE + j % TILE][lane];
        for (int64_t row = whole; row < n; row++)
            sum += (i < k ? x[i * n + row] * weights[row] : more[i - k][row]) * x[j * n + row];
        out[i * k + j] = sum;
        if (i < k) out[j * k + i] = sum;
    }
}

/* Adds each weighted row of X to its group's row of `totals`, which has `width` entries. */
void add_by_group(int64_t n, int64_t k, const double *x, const double *weights,
                  const int64_t *groups, int64_t width, double *restrict totals) {
    for (; k > 0; k -= 16, x += 16 * n, totals += 16) EACH(row, n) { /* 16 columns at a time */
        const double *soon = totals + groups[least(row + 16, n - 1)] * width;
        __builtin_prefetch(soon), __builtin_prefetch(soon + least(k, 16) - 1);
        EACH(j, least(k, 16)) totals[groups[row] * width + j] += x[j * n + row] * weights[row];
    }
}

/* How many of the sets of instructions in build.py this processor has. */
int usable_sets(void) {
#ifdef __x86_64__
#define HAS __builtin_cpu_supports
    __builtin_cpu_init();
    if (HAS("avx2") && HAS("fma")) return HAS("avx512f") && HAS("avx512dq") ? 3 : 2;
#endif
    return 1;
}
