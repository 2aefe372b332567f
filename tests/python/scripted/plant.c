/* A plant with one input, whose habits a test gives as macros. Without any it is a lag of 10 ms
   and then a bowl with its least value, 10, at u = 3. It aborts on any call after fmi2Fatal. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "fmi2Functions.h"

typedef struct {
    const fmi2CallbackFunctions *host;
    double u, x, y, start, stop, time;
    int has_stop, polls;
    fmi2Status last;
} Plant;

static int is_dead;
#define ENTER Plant *p = c; if (is_dead) abort()
#define SAY(status, ...) p->host->logger(p->host->componentEnvironment, "plant", status, "any", __VA_ARGS__)
#define ANSWER(status, ...) return SAY(status, __VA_ARGS__), is_dead = status == fmi2Fatal, status

static double bowl(double x) { return 10 + (x - 3) * (x - 3); }

#include "habits.h"

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logs) {
    if (is_dead) abort();
    INSTANTIATE;
    Plant *p = calloc(1, sizeof *p);
    p->host = host;
    p->u = p->x = 1;
    p->y = bowl(1);
    return p;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    ENTER;
    if (p->last == fmi2Error) abort();
    p->start = start, p->has_stop = has_stop, p->stop = stop;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { ENTER; INITIALIZE; return fmi2OK; }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { ENTER; READY; return fmi2OK; }

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real t, fmi2Real h, fmi2Boolean no_return) {
    ENTER;
    if (t < p->start || (p->has_stop && t + h > p->stop)) ANSWER(fmi2Error, "%g s is out of range", t + h);
    BEFORE;
    p->x += (p->u - p->x) * -expm1(-h / (LAG));
    p->time = t + h;
    COST;
    AFTER;
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2Real value[]) {
    ENTER;
    if (p->polls) abort();
    for (size_t i = 0; i < n; i++) p->u = value[i];
    return fmi2OK;
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference at[], size_t n, fmi2Real value[]) {
    ENTER;
    if (p->polls) abort();
    READ;
    for (size_t i = 0; i < n; i++) value[i] = at[i] ? p->y : p->u;
    return fmi2OK;
}

fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) {
    ENTER;
    *value = --p->polls ? fmi2Pending : p->last;
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    ENTER;
    *value = kind == fmi2Terminated && (HAS_ENDED);
    return fmi2OK;
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    ENTER;
    *value = p->time;
    return fmi2OK;
}

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String names[]) {
    ENTER;
    p->last = fmi2Error;
    ANSWER(fmi2Error, "no such category");
}

fmi2Status fmi2Terminate(fmi2Component c) { ENTER; TERMINATE; return fmi2OK; }
void fmi2FreeInstance(fmi2Component c) { ENTER; free(p); }
