/* The inner loops of every likelihood, as a plain library that library.py calls through ctypes.
 *
 * Nothing here keeps state or starts a thread: each call works on one block of rows. The loops
 * have no branches and call no mathematical library, so that the compiler can vectorise them.
 */
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")
#define EACH(i, count) for (int64_t i = 0; i < (count); i++)
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* ---- exp and log ---- */

#define LN2_HIGH 0x1.62e42fee00000p-1 /* short, so that its whole multiples are exact */
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDER 0x1.8p52 /* adding it leaves the nearest integer in the lowest bits */
#define LOG_ROOT_2PI 0.91893853320467274178
#define ONE_OVER_ROOT_2PI 0.39894228040143267794

INLINE uint64_t bits_of(double x) { uint64_t bits; memcpy(&bits, &x, 8); return bits; }
INLINE double from_bits(uint64_t bits) { double x; memcpy(&x, &bits, 8); return x; }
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
#define ROUTINE(name) \
    INLINE void name(int64_t n, const double *restrict x, double *restrict out, const int derive)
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

/* ---- The weighted cross-product ---- */

enum { LANES = 4, TILE = 3, STRIP = 256 }; /* a tile fits the registers, and a strip the cache */
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

/* Adds the products of columns `top` on with columns `left` on, over n rows of longer columns. */
INLINE void add_tile(int64_t n, int64_t k, const double *x, int64_t stride, const double *weights,
                     int64_t top, int64_t left, double *out) {
    const double *down[TILE], *across[TILE];
    Lanes sums[TILE][TILE] = {0};
    UNROLLED EACH(i, TILE) { /* past the edge, the last column stands in */
        down[i] = x + (top + i < k ? top + i : k - 1) * stride;
        across[i] = x + (left + i < k ? left + i : k - 1) * stride;
    }
    for (int64_t row = 0; row < n; row += LANES) UNROLLED EACH(i, TILE) {
        Lanes weighted = *(const Lanes *)(down[i] + row) * *(const Lanes *)(weights + row);
        __builtin_prefetch(down[i] + row + STRIP);
        UNROLLED EACH(j, TILE) sums[i][j] += weighted * *(const Lanes *)(across[j] + row);
    }
    UNROLLED EACH(i, TILE) UNROLLED EACH(j, TILE) if (top + i < k && left + j < k)
        out[(top + i) * k + left + j] +=
            (sums[i][j][0] + sums[i][j][1]) + (sums[i][j][2] + sums[i][j][3]);
}

/* X' diag(weights) X, for k columns of n rows that follow one another in x. */
INLINE void cross_product(int64_t n, int64_t k, const double *x, const double *weights,
                          double *out) {
    int64_t whole = n - n % LANES;
    EACH(i, k * k) out[i] = 0;
    for (int64_t row = 0; row < whole; row += STRIP)
        for (int64_t top = 0; top < k; top += TILE)
            for (int64_t left = 0; left <= top; left += TILE)
                add_tile(whole - row < STRIP ? whole - row : STRIP, k, x + row, n, weights + row,
                         top, left, out);
    EACH(i, k) EACH(j, i + 1) {
        for (int64_t row = whole; row < n; row++)
            out[i * k + j] += x[i * n + row] * weights[row] * x[j * n + row];
        out[j * k + i] = out[i * k + j];
    }
}

/* ---- One copy of each for every set of instructions ---- */

#define EXPORT(name, set, target) \
    target void name##_##set(int64_t n, const double *x, double *out, int derive) { \
        if (derive) name(n, x, out, 1); else name(n, x, out, 0); \
    }
#define EXPORT_ALL(set, target) \
    EXPORT(normal_cdf, set, target) \
    EXPORT(log_normal_cdf, set, target) \
    EXPORT(log_logistic, set, target) \
    target void cross_product_##set(int64_t n, int64_t k, const double *x, \
                                    const double *weights, double *out) { \
        cross_product(n, k, x, weights, out); \
    }

EXPORT_ALL(portable, )

/* usable_sets counts those that this processor has, in the order that they stand here. */
#ifdef __x86_64__
EXPORT_ALL(avx2, __attribute__((target("avx2,fma"))))
EXPORT_ALL(avx512, __attribute__((target("avx2,fma,avx512f,avx512vl,avx512dq"))))
#define HAS __builtin_cpu_supports
int usable_sets(void) {
    __builtin_cpu_init();
    if (!(HAS("avx2") && HAS("fma"))) return 1;
    return HAS("avx512f") && HAS("avx512vl") && HAS("avx512dq") ? 3 : 2;
}
#else
int usable_sets(void) { return 1; }
#endif
