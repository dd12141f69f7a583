/* The real roots of a x^3 + b x^2 + c x + d, by Cardano's and Viete's formulas. */
#include <math.h>

static int quadratic(double a, double b, double c, double roots[]) {
    if (a == 0) {
        if (b == 0) return c == 0 ? -1 : 0;
        roots[0] = -c / b;
        return 1;
    }
    double discriminant = b * b - 4 * a * c;
    if (discriminant < 0) return 0;
    roots[0] = (-b - sqrt(discriminant)) / (2 * a);
    if (discriminant == 0) return 1;
    roots[1] = (-b + sqrt(discriminant)) / (2 * a);
    return 2;
}

/* Returns the number of distinct roots, or -1 if every number is one. */
int cubic(double a, double b, double c, double d, double roots[3]) {
    if (a == 0) return quadratic(b, c, d, roots);
    double shift = b / (3 * a);
    double p = c / (3 * a) - shift * shift;
    double q = shift * shift * shift + (d - shift * c) / (2 * a);
    double discriminant = q * q + p * p * p;
    if (discriminant == 0) {
        double u = cbrt(-q);
        roots[0] = 2 * u - shift;
        if (q == 0) return 1;
        roots[1] = -u - shift;
        return 2;
    }
    if (discriminant > 0) {
        double s = sqrt(discriminant);
        roots[0] = cbrt(s - q) - cbrt(s + q) - shift;
        return 1;
    }
    double radius = sqrt(-p);
    double angle = acos(q / (p * radius)) / 3;
    for (int k = 0; k < 3; k++) roots[k] = 2 * radius * cos(angle - 2 * M_PI * k / 3) - shift;
    return 3;
}
