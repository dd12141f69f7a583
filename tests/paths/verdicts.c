/* Paths that cannot be taken, or only by rounding, and code that goes wrong. */
#include <assert.h>
#include <math.h>

int cycle(double a, double b, double c, int unrelated) {
    if (unrelated > 3) return 0;
    if (a < b)
        if (b < c)
            if (c < a) return 1;
    return 2;
}

int absorbed(double x) {
    if (x > 1 && x < 1e300 && x + 1 == x) return 1;
    return 0;
}

int unordered(double x, double y) {
    if (x < y || x >= y) return 0;
    return 1;
}

int margin(double x, double y) {
    if (x >= 0 && x <= 100 && y >= 0 && y <= 100 && x + y < 10)
        if (x > 11 - y) return 1;
    return 0;
}

int commuted(double x, double y, double z) {
    if (x * y * z < y * x * z) return 1;
    return 0;
}

int wraps(unsigned n) {
    if (n + 1 < n) return 1;
    return 0;
}

int faults(int a, int b, double x) {
    static const int TABLE[4] = {1, 2, 3, 4};
    if (b == 1) return a + 1000;
    if (b == 2) return 100 / (a ^ 77);
    if (b == 3 && a >= 0 && a <= 4) return TABLE[a];
    if (b == 4) return log(x - 2) > 0;
    if (b == 5) assert(a != 123456);
    if (b == 6) return 1u << a;
    if (b == 7) return x;
    return 0;
}

double elsewhere(double);

double partly(double x) {
    if (x > 1) return elsewhere(x) > 0 ? 1 : 2;
    if (x < -1) return x * (long double)x;
    return x == 0.25 ? 3 : 4;
}

int halvings(unsigned n) {
    int count = 0;
    for (; n > 0; n /= 2) count++;
    for (int i = 0; i < 50; i++) count += 2;
    return count;
}

int counter(int x) {
    static int last;
    int jumped = x > last && x < 0;
    last = x;
    return jumped;
}

#ifndef LIMIT
#define LIMIT 10
#endif

int limited(int n, const double *scale) {
    if (n > LIMIT) return 1;
    if (*scale < 0) return 2;
    return 0;
}

int through_pointer(int x) {
    static int seen[2] = {0, 0};
    int *slot = seen;
    if (x > 5 && x < slot[0]) return 1;
    slot[0] = x;
    return 0;
}

int nan_to_the_zero(double x, double a, double b, double c) {
    double y = a * b - c * 1234.56789;
    if (a > 3 && b > 7 && c > 11 && x != x && pow(x, y) == 1) return 1;
    return 0;
}

int last_digit(float x) {
    if (x < 8 && cbrtf(x) > 2) return 1;
    if (x < 26 && cbrtf(x) > 3) return 2;
    return 0;
}
