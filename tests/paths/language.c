/* Each function leans on one part of C. All their branches can be taken. */
#include <errno.h>
#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef int T;

int conversions(signed char c, unsigned short s, long long wide, float f, bool flag) {
    unsigned u = c;
    if (u > 4000000000u && (T)-c == 100) return 1;
    if ((unsigned char)(s * 3) == 7 && s > 60000) return 2;
    if (wide < INT_MIN && (int)wide == 5) return 3;
    if (f > 1 && f < 1e6 && (int)f == 12 && f != 12) return 4 + flag;
    if (c < 0 && c / 4 == -3 && c % 4 == -1) return 6;
    return ~s >> 3 ^ '\n' ^ '\377' ^ sizeof(1 ? c : wide);
}

int jumps(int n) {
    int sum = 0;
    switch (n) {
    case 1: sum += 1;
    case 2: sum += 2; break;
    default: sum = -1; break;
    case 700 ... 709: goto again;
    }
    return sum;
again:
    do {
        if (n == 703) continue;
        sum++;
    } while (0);
    if (n-- > 702) goto again;
    return sum;
}

static const struct row { const char *name; short weights[2][2]; } ROWS[] = {
    {"one", 1, 2, 3, 4}, [2] = {.weights[1] = {7, 8}, .name = "t\x68ree"},
};

int tables(unsigned row, unsigned column) {
    int counts[4] = {0};
    if (row > 2 || column > 1) return -1;
    counts[row + column]++;
    if (counts[3]) return ROWS[row].weights[1][column] + ROWS[row].name[1];
    return ROWS[row].weights[column][0] == 3 ? 100 : 200;
}

double words(double x) {
    int32_t high = *(1 + (int32_t *)&x);
    uint32_t low;
    memcpy(&low, &x, sizeof low);
    if ((high & 0x7fffffff) >= 0x7ff00000) return x + x;
    if (high == 0x3ff921fb && low == 0x54442d18) return 0;
    *(1 + (int32_t *)&x) = (high & 0x800fffff) | 0x3ff00000;
    return x < -1.75 ? -x : x;
}

int fields(float x) {
    union { float value; struct { unsigned fraction : 23, exponent : 8; int sign : 1; }; } u = {x};
    if (u.sign < 0 && u.exponent == 130) u.fraction = 1;
    return u.value == -8.000001f ? 1 : 2;
}

struct node { double value; struct node *next; };

int pointers(const struct node *list, double **matrix, int *count) {
    if (!list || !list->next) return 0;
    if (list->next->value == matrix[1][2] + 0.25) ++*count;
    return 1;
}

typedef struct { float re; long im[2]; } Pair;
static Pair flipped(Pair p) { return (Pair){-p.re, {p.im[1], p.im[0]}}; }
Pair structs(Pair p) { return p.im[1] == 77 ? flipped(p) : p; }

static double half(double x) { return x / 2; }
static double (*const STEPS[])(double) = {half, half};
static unsigned factorial(unsigned n) { return n < 2 ? 1 : n * factorial(n - 1); }

old_style(x, n) float x; short n; {
    if (n >= 0 && n < 6 && factorial(n) == 24) return STEPS[1](x) == 1.5 ? 1 : 2;
    return 0;
}

int limit;
extern double elsewhere;
static double LEVELS[] = {0.5, 2.5};

int globals(double x) {
    if (limit == 12 && elsewhere > x) limit = 0;
    return x == LEVELS[1] ? limit : -1;
}

int library(double x) {
    int exponent;
    double whole;
    if (isnan(x) || x == -HUGE_VAL || x == DBL_MAX)
        return errno = EDOM + isinf(x);
    int class = fpclassify(x);
    if (class == FP_SUBNORMAL && signbit(x)) return printf("tiny\n"), 1;
    if (frexp(x, &exponent) == 0x1.8p-1 && exponent == 40) return 2;
    if (modf(x, &whole) == -0.5 && fmod(whole, 7) == -3) return 3;
    return x > 3.0L && erf(x / 8) < 0.5 ? 4 : 5;
}

int heap(int n) {
    if (n < 1 || n > 3) exit(3);
    int *squares = malloc(n * sizeof *squares), cubes[n];
    for (int i = 0; i < n; i++) cubes[i] = i * (squares[i] = i * i);
    free(squares);
    return cubes[0];
}

int main(int count, char **arguments) { return count > 1 && arguments[1][0] == '-' ? 1 : 0; }
