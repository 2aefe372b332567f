/* Calls every function in every state of both interfaces, each time on a new instance. */
#include <string.h>

#include "host.h"

static const struct {
    const char *title;
    fmi2Type type;
    State state;
} COLUMNS[] = {
    {"co-simulation, instantiated", fmi2CoSimulation, INSTANTIATED},
    {"co-simulation, initializing", fmi2CoSimulation, INITIALIZING},
    {"co-simulation, step complete", fmi2CoSimulation, STEPPING},
    {"co-simulation, terminated", fmi2CoSimulation, TERMINATED},
    {"co-simulation, error", fmi2CoSimulation, FAILED},
    {"Model Exchange, instantiated", fmi2ModelExchange, INSTANTIATED},
    {"Model Exchange, initializing", fmi2ModelExchange, INITIALIZING},
    {"Model Exchange, event mode", fmi2ModelExchange, EVENT},
    {"Model Exchange, continuous time", fmi2ModelExchange, CONTINUOUS},
    {"Model Exchange, terminated", fmi2ModelExchange, TERMINATED},
    {"Model Exchange, error", fmi2ModelExchange, FAILED},
};

/* The tables of FMI 2.0 sections 3.2.3 and 4.2.4, with a character for each of COLUMNS:
 *   x  allowed: fmi2OK
 *   d  allowed, but only meaningful after a pending or discarded step: fmi2Discard
 *   u  allowed only with a capability that the FMU does not declare: fmi2Error
 *   -  not allowed: fmi2Error
 *   o  not allowed, but accepted on purpose: fmi2OK
 * Time has not advanced in any column, so parameters are still taken.
 * The error columns follow refused parameters, which the FMU lets its user correct. */
#define CALLS(X) \
    X("xxxxx" "xxxxxx", SetDebugLogging, fmi2True, 0, NULL) \
    X("x----" "x-----", SetupExperiment, fmi2False, 0, 0, fmi2False, 0) \
    X("x----" "x-----", EnterInitializationMode) \
    X("-x---" "-x----", ExitInitializationMode) \
    X("-ox-o" "-oxx-o", Terminate) \
    X("xxxxx" "xxxxxx", Reset) \
    X("oxxxx" "oxxxxx", GetReal, REFERENCE(theta_1), 1, reals) \
    X("oxxxx" "oxxxxx", GetInteger, REFERENCE(status), 1, &integer) \
    X("oxxxx" "oxxxxx", GetBoolean, REFERENCE(certified), 1, &boolean) \
    X("oxxxx" "oxxxxx", GetString, REFERENCE(y), 0, &string) \
    X("xxx-o" "xxxx-o", SetReal, REFERENCE(y), 1, reals) \
    X("xxo-o" "xxoo-o", SetReal, REFERENCE(eta), 1, &(double){0.5}) \
    X("-----" "------", SetReal, REFERENCE(theta_1), 1, reals) \
    X("xxo-o" "xxoo-o", SetInteger, REFERENCE(loopDelay), 1, &integer) \
    X("xxx-o" "xxxo-o", SetBoolean, REFERENCE(hold), 1, &boolean) \
    X("xxx-o" "xxxo-o", SetString, REFERENCE(y), 0, &string) \
    X("xxxxx" "xxxxxx", GetFMUstate, &spare) \
    X("xxxxx" "xxxxxx", SetFMUstate, saved) \
    X("xxxxx" "xxxxxx", FreeFMUstate, &saved) \
    X("xxxxx" "xxxxxx", SerializedFMUstateSize, saved, &size) \
    X("xxxxx" "xxxxxx", SerializeFMUstate, saved, bytes, size) \
    X("xxxxx" "xxxxxx", DeSerializeFMUstate, bytes, size, &spare) \
    X("-uuuu" "-uuuuu", GetDirectionalDerivative, REFERENCE(theta_1), 1, REFERENCE(y), 1, reals, reals + 1) \
    X("-----" "--xx--", EnterEventMode) \
    X("-----" "--x---", NewDiscreteStates, &event) \
    X("-----" "--x---", EnterContinuousTimeMode) \
    X("-----" "---x--", CompletedIntegratorStep, fmi2True, &boolean, &(fmi2Boolean){0}) \
    X("-----" "ooxx-o", SetTime, 0) \
    X("-----" "--ox--", SetContinuousStates, reals, STATES) \
    X("-----" "-xxxxx", GetEventIndicators, reals, INDICATORS) \
    X("-----" "-xxxxx", GetContinuousStates, reals, STATES) \
    X("-----" "-xxxxx", GetDerivatives, reals, STATES) \
    X("-----" "xxxxxx", GetNominalsOfContinuousStates, reals, STATES) \
    X("uuu--" "------", SetRealInputDerivatives, REFERENCE(y), 1, &(int){1}, reals) \
    X("--uuu" "------", GetRealOutputDerivatives, REFERENCE(theta_1), 1, &(int){1}, reals) \
    X("--x--" "------", DoStep, 0, STEP, fmi2True) \
    X("-----" "------", CancelStep) \
    X("--dd-" "------", GetStatus, fmi2DoStepStatus, &(fmi2Status){fmi2OK}) \
    X("--xx-" "------", GetRealStatus, fmi2LastSuccessfulTime, reals) \
    X("--dd-" "------", GetIntegerStatus, fmi2DoStepStatus, &integer) \
    X("--xx-" "------", GetBooleanStatus, fmi2Terminated, &boolean) \
    X("--dd-" "------", GetStringStatus, fmi2PendingStatus, &string)

static fmi2Status expected(char mark) {
    if (strchr("xo", mark)) return fmi2OK;
    return mark == 'd' ? fmi2Discard : fmi2Error;
}

/* Makes call number `row` of the table. A wrong answer is printed and counts as 1. */
static int try(const Library *fmi, size_t row, size_t column) {
    Instance *instance = instantiate(fmi, COLUMNS[column].type, COLUMNS[column].state);
    fmi2Component c = instance->c;
    CHECK(strcmp(fmi->GetVersion(), "2.0") == 0 && strcmp(fmi->GetTypesPlatform(), "default") == 0);

    double reals[STATES + INDICATORS] = {0};
    fmi2Integer integer = 0;
    fmi2Boolean boolean = fmi2False;
    fmi2String string = "";
    fmi2EventInfo event;
    fmi2FMUstate saved = NULL, spare = NULL;
    size_t size;
    OK(fmi->GetFMUstate(c, &saved));
    OK(fmi->SerializedFMUstateSize(c, saved, &size));
    fmi2Byte *bytes = malloc(size);
    OK(fmi->SerializeFMUstate(c, saved, bytes, size));

    int wrong = 0;
    size_t next = 0;
    instance->errors = 0;
#define TRY(marks, name, ...) \
    if (next++ == row) { \
        fmi2Status status = fmi->name(c, ##__VA_ARGS__); \
        wrong = status != expected(marks[column]) || instance->errors != (status == fmi2Error); \
        if (wrong) \
            printf("fmi2" #name "(" #__VA_ARGS__ ") in %s: status %d and %d messages for '%c'\n", \
                   COLUMNS[column].title, status, instance->errors, marks[column]); \
    }
    CALLS(TRY)

    free(bytes);
    OK(fmi->FreeFMUstate(c, &saved));
    OK(fmi->FreeFMUstate(c, &spare));
    release(instance);
    return wrong;
}

int main(int argc, char **argv) {
    CHECK(argc == 4);
    Library fmi = load(argv);
    int wrong = 0;
#define ONE(...) +1
    for (size_t row = 0; row < CALLS(ONE); row++)
        for (size_t column = 0; column < COUNT(COLUMNS); column++) wrong += try(&fmi, row, column);
    unload(&fmi);
    return wrong != 0;
}
