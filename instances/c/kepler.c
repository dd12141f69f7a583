/* The anomaly of an orbit: Kepler's equation by Newton's method, or Barker's for a parabola. */
#include <math.h>

enum status { OK, BAD_ORBIT, NO_CONVERGENCE };

enum status kepler(double eccentricity, double mean, double *anomaly) {
    if (!(eccentricity >= 0 && eccentricity < 50 && fabs(mean) < 1e4)) return BAD_ORBIT;
    if (eccentricity < 1e-12) {
        *anomaly = mean;
        return OK;
    }
    if (fabs(eccentricity - 1) < 1e-9) {
        double root = cbrt(1.5 * mean + sqrt(2.25 * mean * mean + 1));
        *anomaly = root - 1 / root;
        return OK;
    }
    int bound = eccentricity < 1;
    double x = bound ? mean : asinh(mean / eccentricity);
    for (int round = 0; round < 6; round++) {
        double miss = bound ? x - eccentricity * sin(x) - mean : eccentricity * sinh(x) - x - mean;
        double slope = bound ? 1 - eccentricity * cos(x) : eccentricity * cosh(x) - 1;
        if (fabs(miss) < 1e-10) {
            *anomaly = x;
            return OK;
        }
        if (slope < 1e-6) break;
        x -= miss / slope;
    }
    return NO_CONVERGENCE;
}
