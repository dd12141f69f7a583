/* Rounds a double to the nearest IEEE half-precision number, working on its bits. */
#include <stdint.h>

uint16_t half(double x) {
    union { double value; uint64_t bits; } pun = {x};
    uint16_t sign = pun.bits >> 48 & 0x8000;
    int exponent = (int)(pun.bits >> 52 & 0x7ff) - 1023;
    uint64_t fraction = pun.bits & 0xfffffffffffffULL;
    if (exponent == 1024) return sign | (fraction ? 0x7e00 : 0x7c00);
    if (exponent > 15) return sign | 0x7c00;
    if (exponent < -25) return sign;

    int dropped = 42;
    if (exponent < -14) {
        dropped += -14 - exponent;
        fraction |= 1ULL << 52;
        exponent = -15;
    }
    uint64_t kept = fraction >> dropped;
    uint64_t rest = fraction & ((1ULL << dropped) - 1), tie = 1ULL << (dropped - 1);
    if (rest > tie || (rest == tie && (kept & 1))) kept++;
    if (kept == 0x400 && exponent == 15) return sign | 0x7c00;
    return sign | (((exponent + 15) << 10) + kept);
}
