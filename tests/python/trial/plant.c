/* The paper's map as a co-simulation FMU that misbehaves on request. It prints to standard output,
   logs through printf arguments, takes over the host's signals, and aborts on a call that the
   standard forbids after a failure. */

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fmi2Functions.h"

enum { U1, U2, COST, GAIN, FAIL_AT, NAN_AT, HANG_AT, SWAY, NOISE, REALS };
enum { OFFSET, FAIL_WITH, INTEGERS };

typedef struct {
    const fmi2CallbackFunctions *host;
    double real[REALS], time;
    int integer[INTEGERS], flipped;
    char label[200];
    fmi2Status worst;
} Plant;

/* It is in a second library beside this one. */
double paper_quadratic(double a, double b);

#define LOG(p, status, ...) \
    (p)->host->logger((p)->host->componentEnvironment, "trial", status, "logAll", __VA_ARGS__)

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible,
                              fmi2Boolean logging) {
    Plant start = {host, {0, 0, 0, 1, INFINITY, INFINITY, INFINITY}, 0, {10, fmi2Error}};
    if (strcmp(guid, "{trial}") != 0) {
        LOG(&start, fmi2Error, "%s is not my GUID", guid);
        return NULL;
    }
    signal(SIGINT, SIG_IGN);
    signal(SIGTERM, SIG_IGN);
    printf("the plant's banner\n");
    return memcpy(host->allocateMemory(1, sizeof start), &start, sizeof start);
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return fmi2OK; }

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    Plant *p = c;
    if (!p->label[0]) return fmi2OK;
    LOG(p, fmi2Warning, "my label is %s", p->label);
    return fmi2Warning;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_return) {
    Plant *p = c;
    if (time >= p->real[HANG_AT]) {
        fprintf(stderr, "hanging\n");
        for (;;) pause();
    }
    if (time >= p->real[FAIL_AT]) {
        p->worst = p->integer[FAIL_WITH];
        LOG(p, p->worst, "valve ##%d is %s at t = %.2f, see #r0#", 7, "100% stuck", time);
        return p->worst;
    }
    LOG(p, fmi2OK, "a step from %g", time);
    p->time = time + step;
    return fmi2OK;
}

static double cost(const Plant *p) {
    const double *r = p->real;
    double bowl = r[GAIN] * paper_quadratic(r[U1] - 2 - r[SWAY] * sin(p->time / 2), r[U2] - 4);
    if (p->time >= r[NAN_AT]) return NAN;
    return p->integer[OFFSET] + (p->flipped ? -bowl : bowl) + r[NOISE] * (drand48() - 0.5);
}

#define ACCESS(function, type, statement)                                                        \
    fmi2Status function(fmi2Component c, const fmi2ValueReference at[], size_t n, type value[]) { \
        Plant *p = c;                                                                            \
        for (size_t i = 0; i < n; i++) statement;                                                \
        return fmi2OK;                                                                           \
    }

ACCESS(fmi2GetReal, fmi2Real, value[i] = at[i] == COST ? cost(p) : p->real[at[i]])
ACCESS(fmi2SetReal, const fmi2Real, p->real[at[i]] = value[i])
ACCESS(fmi2SetInteger, const fmi2Integer, p->integer[at[i]] = value[i])
ACCESS(fmi2SetBoolean, const fmi2Boolean, p->flipped = value[i])
ACCESS(fmi2SetString, const fmi2String, snprintf(p->label, sizeof p->label, "%s", value[i]))

fmi2Status fmi2Terminate(fmi2Component c) {
    if (((Plant *)c)->worst >= fmi2Error) abort();
    char line[200];
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status))
        if (strstr(line, "VmHWM")) printf("the plant's statistics: %s", line);
    fclose(status);
    return fmi2OK;
}

void fmi2FreeInstance(fmi2Component c) {
    if (((Plant *)c)->worst >= fmi2Fatal) abort();
    ((Plant *)c)->host->freeMemory(c);
}
