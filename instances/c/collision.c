/* Whether two discs that move in straight lines meet within a time horizon. */
#include <math.h>
#include <stddef.h>

typedef struct { double x, y; } Vector;
typedef struct { Vector centre, velocity; double radius; } Disc;
typedef enum { INVALID, CLEAR, OVERLAPPING, GRAZING, HEAD_ON, GLANCING } Contact;

static Vector minus(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y}; }
static double dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y; }

Contact collision(const Disc *a, const Disc *b, double horizon, double *when) {
    if (!(a->radius > 0 && b->radius > 0 && horizon > 0)) return INVALID;
    Vector gap = minus(b->centre, a->centre), closing = minus(b->velocity, a->velocity);
    double reach = a->radius + b->radius;
    double clearance = dot(gap, gap) - reach * reach;
    if (clearance < 0) return OVERLAPPING;
    double speed = dot(closing, closing), approach = dot(gap, closing);
    if (speed < 1e-12 || approach >= 0) return CLEAR;
    double discriminant = approach * approach - speed * clearance;
    if (discriminant < 0) return CLEAR;
    double time = (-approach - sqrt(discriminant)) / speed;
    if (time > horizon) return CLEAR;
    if (when != NULL) *when = time;
    if (discriminant < 1e-9 * speed) return GRAZING;
    return fabs(gap.x * closing.y - gap.y * closing.x) < 1e-6 ? HEAD_ON : GLANCING;
}
