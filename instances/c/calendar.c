/* The day of the week of a date in Britain, which dropped eleven days in September 1752. */
#include <assert.h>
#include <stdbool.h>

static const unsigned char LENGTH[12] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

static bool is_leap(int year) {
    if (year <= 1752) return year % 4 == 0;
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

/* Returns 0 for Sunday to 6 for Saturday, 13 for a Friday the 13th, and -1 for no such date. */
int calendar(int year, int month, int day) {
    if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1) return -1;
    if (day > LENGTH[month - 1] && !(month == 2 && day == 29 && is_leap(year))) return -1;
    long stamp = year * 10000L + month * 100 + day;
    if (stamp > 17520902 && stamp < 17520914) return -1;

    if (month < 3) {
        month += 12;
        year--;
    }
    int count = day + 13 * (month + 1) / 5 + year + year / 4;
    count += stamp < 17520914 ? 4 : year / 400 - year / 100 + 6;
    int weekday = count % 7;
    assert(weekday >= 0);
    return weekday == 5 && day == 13 ? 13 : weekday;
}
