/* The joint angles that put the tip of a two-link arm at a point, within the joints' limits. */
#include <math.h>

#define UPPER 0.42
#define FORE 0.31
#define DEGREES (M_PI / 180)

struct pose { double shoulder, elbow; };
enum result { SOLVED, AT_DOCK, TOO_FAR, TOO_NEAR, SINGULAR, JOINT_LIMIT, HITS_TABLE };

enum result arm(double x, double y, int elbow_up, struct pose *pose) {
    double reach = hypot(x, y);
    if (!(reach <= UPPER + FORE)) return TOO_FAR;
    if (reach < UPPER - FORE) return TOO_NEAR;
    double cosine = (x * x + y * y - UPPER * UPPER - FORE * FORE) / (2 * UPPER * FORE);
    if (fabs(cosine) > 1 - 1e-7) return SINGULAR;

    double elbow = elbow_up ? -acos(cosine) : acos(cosine);
    double shoulder = atan2(y, x) - atan2(FORE * sin(elbow), UPPER + FORE * cosine);
    if (shoulder < -10 * DEGREES || shoulder > 170 * DEGREES) return JOINT_LIMIT;
    if (fabs(elbow) > 150 * DEGREES) return JOINT_LIMIT;
    if (UPPER * sin(shoulder) < -0.05 || y < -0.05) return HITS_TABLE;
    pose->shoulder = shoulder;
    pose->elbow = elbow;
    if (fabs(shoulder - 75 * DEGREES) < 1e-4 && fabs(elbow + 110 * DEGREES) < 1e-4) return AT_DOCK;
    return SOLVED;
}
