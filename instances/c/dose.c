/* A made-up dosing rule: by weight for children, by kidney function for adults. Not medical advice. */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>

struct patient { int age; double weight, height, creatinine; bool female; };

/* Returns milligrams in steps of 25, or -1 if the record is implausible. */
int dose(struct patient p) {
    if (p.age < 0 || p.age > 120) goto implausible;
    if (!(p.weight >= 2 && p.weight <= 300 && p.height >= 40 && p.height <= 230)) goto implausible;
    if (!(p.creatinine >= 0.2 && p.creatinine <= 15)) goto implausible;

    double amount;
    if (p.age < 12) {
        amount = fmin(15 * p.weight, 400 * sqrt(p.weight * p.height / 3600));
    } else {
        double ideal = (p.female ? 45.5 : 50) + 0.9 * (p.height - 152);
        double weight = p.weight > 1.3 * ideal ? ideal + 0.4 * (p.weight - ideal) : p.weight;
        double clearance = (140 - p.age) * weight / (72 * p.creatinine);
        if (p.female) clearance *= 0.85;
        if (clearance < 10) return 0;
        amount = clearance < 50 ? 5 * clearance : 250 + 2 * weight;
        if (p.age > 90 && clearance > 400) amount /= 2;
    }
    int steps = (int)round(amount / 25);
    if (steps > 40) steps = 40;
    return 25 * steps;

implausible:
    fprintf(stderr, "implausible record, age %d\n", p.age);
    return -1;
}
