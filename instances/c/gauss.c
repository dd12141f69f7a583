/* Solves three linear equations by elimination with partial pivoting. */
#include <math.h>

#define N 3

static void swap(double *a, double *b) {
    double kept = *a;
    *a = *b;
    *b = kept;
}

/* Leaves the solution in `b`. Returns 0, or 1 if the matrix is singular, 2 if it nearly is. */
int gauss(double a[N][N], double b[N]) {
    double least = INFINITY, greatest = 0;
    for (int k = 0; k < N; k++) {
        int best = k;
        for (int i = k + 1; i < N; i++)
            if (fabs(a[i][k]) > fabs(a[best][k])) best = i;
        if (a[best][k] == 0) return 1;
        if (best != k) {
            for (int j = k; j < N; j++) swap(&a[k][j], &a[best][j]);
            swap(&b[k], &b[best]);
        }
        least = fmin(least, fabs(a[k][k]));
        greatest = fmax(greatest, fabs(a[k][k]));
        for (int i = k + 1; i < N; i++) {
            double factor = a[i][k] / a[k][k];
            for (int j = k; j < N; j++) a[i][j] -= factor * a[k][j];
            b[i] -= factor * b[k];
        }
    }
    if (least < 1e-12 * greatest) return 2;
    for (int i = N - 1; i >= 0; i--) {
        for (int j = i + 1; j < N; j++) b[i] -= a[i][j] * b[j];
        b[i] /= a[i][i];
    }
    return 0;
}
