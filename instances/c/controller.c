/* One step of a PID controller with modes, a dead band, anti-windup and a rate limit. */
#include <math.h>
#include <stdbool.h>

enum mode { OFF, MANUAL, AUTOMATIC, FAULT };

struct pid {
    float kp, ki, kd;
    float integral, last_error, output;
    unsigned char settled;
};

enum mode mode;
bool interlock;
float manual_output;

static float clamp(float x, float low, float high) { return x < low ? low : x > high ? high : x; }

float controller(struct pid *pid, float setpoint, float measured, float dt) {
    if (interlock || isnan(measured)) mode = FAULT;
    float wanted = 0;
    switch (mode) {
    case MANUAL:
        wanted = manual_output;
        break;
    case AUTOMATIC: {
        if (dt < 0.001f || dt > 0.1f) return pid->output;
        float error = setpoint - measured;
        if (fabsf(error) < 0.01f && setpoint > 20) {
            if (++pid->settled == 200) pid->integral *= 0.5f;
            return pid->output;
        }
        pid->settled = 0;
        float integral = pid->integral + error * dt;
        wanted = pid->kp * error + pid->ki * integral + pid->kd * (error - pid->last_error) / dt;
        if (fabsf(wanted) < 100 || wanted * error < 0) pid->integral = integral;
        pid->last_error = error;
        break;
    }
    case FAULT:
        pid->integral = 0;
        /* fall through */
    default:
        return pid->output = 0;
    }
    pid->output += clamp(wanted - pid->output, -5, 5);
    return pid->output;
}
