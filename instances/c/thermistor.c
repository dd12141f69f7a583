/* Turns the status word of a temperature sensor into hundredths of a degree. */
#include <stdint.h>

#define READY 0x80000000u
#define MAGIC 0x5au

static const struct { uint16_t counts; int16_t centidegrees; } CURVE[] = {
    {120, 12500}, {310, 8500}, {820, 5000}, {1650, 2500}, {2790, 0}, {3620, -2000}, {3980, -4000},
};

enum { POINTS = sizeof CURVE / sizeof CURVE[0] };
enum { NOT_READY = -30000, CORRUPT, SHORTED, OPEN_CIRCUIT };

int8_t trim[4];

int thermistor(uint32_t word) {
    if (!(word & READY)) return NOT_READY;
    unsigned counts = word & 0xfff, channel = word >> 12 & 3;
    uint8_t checksum = MAGIC + (word & 0xff) + 3 * (word >> 8 & 0xff);
    if ((word >> 16 & 0xff) != checksum || (word >> 24 & 0x7f) != MAGIC) return CORRUPT;
    if (counts < CURVE[0].counts) return SHORTED;
    if (counts > CURVE[POINTS - 1].counts) return OPEN_CIRCUIT;

    int low = 0, high = POINTS - 1;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        if (counts < CURVE[middle].counts) high = middle;
        else low = middle;
    }
    int rise = CURVE[high].centidegrees - CURVE[low].centidegrees;
    int run = CURVE[high].counts - CURVE[low].counts;
    int value = CURVE[low].centidegrees + rise * (int)(counts - CURVE[low].counts) / run;
    value += trim[channel];
    return value > 12500 ? 12500 : value;
}
