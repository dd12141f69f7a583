/* The logarithmic derivative of the gamma function, with a method for each range. */
#include <math.h>

#define EULER 0.57721566490153286
#define ROOT 1.4616321449683623

/* B(2k) / 2k, from k = 5 down to 1. */
static const double SERIES[] = {1.0 / 132, -1.0 / 240, 1.0 / 252, -1.0 / 120, 1.0 / 12};

static double horner(double x, const double *coefficient, int count) {
    double sum = 0;
    while (count--) sum = sum * x + *coefficient++;
    return sum;
}

double digamma(double x) {
    double sum = 0;
    if (isnan(x) || x == INFINITY) return x;
    if (x <= 0) {
        double fraction = x - floor(x);
        if (fraction == 0) return NAN;
        if (fraction != 0.5) sum = -M_PI / tan(M_PI * fraction);
        x = 1 - x;
    }
    if (x < 1e-8) return sum - 1 / x - EULER;
    if (fabs(x - ROOT) < 1e-9) return sum + 0.9676722454476212 * (x - ROOT);
    if (x <= 6 && x == floor(x)) {
        for (int k = 1; k < x; k++) sum += 1.0 / k;
        return sum - EULER;
    }
    for (; x < 6; x++) sum -= 1 / x;
    if (x > 1e17) return sum + log(x);
    double z = 1 / (x * x);
    return sum + log(x) - 0.5 / x - z * horner(z, SERIES, sizeof SERIES / sizeof *SERIES);
}
