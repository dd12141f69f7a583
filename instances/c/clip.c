/* Clips a line to the screen, by the method of Cohen and Sutherland. */
#include <stdbool.h>

enum { WIDTH = 640, HEIGHT = 480 };
enum { LEFT = 1, RIGHT = 2, ABOVE = 4, BELOW = 8 };

typedef struct { short x, y; } Pixel;

static int outside(Pixel p) {
    return (p.x < 0 ? LEFT : p.x >= WIDTH ? RIGHT : 0) | (p.y < 0 ? ABOVE : p.y >= HEIGHT ? BELOW : 0);
}

/* Moves `p` towards `q`, onto the line of an edge that it lies beyond. */
static void pull(Pixel *p, Pixel q, int edges) {
    long dx = q.x - p->x, dy = q.y - p->y;
    if (edges & (LEFT | RIGHT)) {
        int x = edges & LEFT ? 0 : WIDTH - 1;
        p->y += dy * (x - p->x) / dx;
        p->x = x;
    } else {
        int y = edges & ABOVE ? 0 : HEIGHT - 1;
        p->x += dx * (y - p->y) / dy;
        p->y = y;
    }
}

/* Returns the number of ends that are visible and distinct. */
int clip(Pixel *from, Pixel *to) {
    bool moved = false;
    for (int round = 0; round < 2; round++) {
        int a = outside(*from), b = outside(*to);
        if (a & b) return 0;
        if (a) pull(from, *to, a);
        else if (b) pull(to, *from, b);
        else return moved && from->x == to->x && from->y == to->y ? 1 : 2;
        moved = true;
    }
    return -1;
}
