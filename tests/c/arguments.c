/* Null pointers, unknown references and wrong lengths are refused with one message, never followed. */
#include <string.h>

#include "host.h"

static Library fmi;
static int wrong;

static void judge(const char *call, int refused) {
    if (!refused) printf("not refused with one message: %s\n", call);
    wrong |= !refused;
}

/* The call may use `c`, a new instance in that state, and `saved`, its FMU state. */
#define REFUSED_IN(type, state, call) \
    do { \
        Instance *instance = instantiate(&fmi, type, state); \
        fmi2Component c = instance->c; \
        fmi2FMUstate saved = NULL; \
        OK(fmi.GetFMUstate(c, &saved)); \
        judge(#call, fmi.call == fmi2Error && instance->errors == 1); \
        OK(fmi.FreeFMUstate(c, &saved)); \
        release(instance); \
    } while (0)
#define REFUSED(call) REFUSED_IN(fmi2CoSimulation, STEPPING, call)
#define REFUSED_IN_TIME(call) REFUSED_IN(fmi2ModelExchange, CONTINUOUS, call)

static void null_instance(void) {
#define NO_INSTANCE(name, ...) judge(#name "(NULL)", fmi.name(NULL, ##__VA_ARGS__) == fmi2Error)
#define NO_INSTANCE_FOR_VALUES(type) NO_INSTANCE(Get##type, NULL, 0, NULL), NO_INSTANCE(Set##type, NULL, 0, NULL)
    NO_INSTANCE(SetDebugLogging, fmi2True, 0, NULL);
    NO_INSTANCE(SetupExperiment, fmi2False, 0, 0, fmi2False, 0);
    NO_INSTANCE(EnterInitializationMode), NO_INSTANCE(ExitInitializationMode);
    NO_INSTANCE(Terminate), NO_INSTANCE(Reset);
    NO_INSTANCE_FOR_VALUES(Real), NO_INSTANCE_FOR_VALUES(Integer);
    NO_INSTANCE_FOR_VALUES(Boolean), NO_INSTANCE_FOR_VALUES(String);
    NO_INSTANCE(GetFMUstate, NULL), NO_INSTANCE(SetFMUstate, NULL), NO_INSTANCE(FreeFMUstate, NULL);
    NO_INSTANCE(SerializedFMUstateSize, NULL, NULL);
    NO_INSTANCE(SerializeFMUstate, NULL, NULL, 0), NO_INSTANCE(DeSerializeFMUstate, NULL, 0, NULL);
    NO_INSTANCE(GetDirectionalDerivative, NULL, 0, NULL, 0, NULL, NULL);
    NO_INSTANCE(EnterEventMode), NO_INSTANCE(NewDiscreteStates, NULL);
    NO_INSTANCE(EnterContinuousTimeMode), NO_INSTANCE(SetTime, 0);
    NO_INSTANCE(CompletedIntegratorStep, fmi2True, NULL, NULL);
    NO_INSTANCE(SetContinuousStates, NULL, 0), NO_INSTANCE(GetContinuousStates, NULL, 0);
    NO_INSTANCE(GetDerivatives, NULL, 0), NO_INSTANCE(GetEventIndicators, NULL, 0);
    NO_INSTANCE(GetNominalsOfContinuousStates, NULL, 0);
    NO_INSTANCE(SetRealInputDerivatives, NULL, 0, NULL, NULL);
    NO_INSTANCE(GetRealOutputDerivatives, NULL, 0, NULL, NULL);
    NO_INSTANCE(DoStep, 0, STEP, fmi2True), NO_INSTANCE(CancelStep);
    NO_INSTANCE(GetStatus, fmi2DoStepStatus, NULL);
    NO_INSTANCE(GetRealStatus, fmi2LastSuccessfulTime, NULL);
    NO_INSTANCE(GetIntegerStatus, fmi2DoStepStatus, NULL);
    NO_INSTANCE(GetBooleanStatus, fmi2Terminated, NULL);
    NO_INSTANCE(GetStringStatus, fmi2PendingStatus, NULL);
    fmi.FreeInstance(NULL);
}

static void instantiation(void) {
    Instance *host = instantiate(&fmi, fmi2CoSimulation, INSTANTIATED);
    const fmi2CallbackFunctions *callbacks = &host->callbacks;
#define NOT_MADE(name, type, guid) \
    host->errors = 0; \
    judge(#name ", " #type ", " #guid, \
          !fmi.Instantiate(name, type, guid, fmi.resources, callbacks, 0, 0) && host->errors == 1)
    NOT_MADE("seeker", fmi2CoSimulation, NULL);
    NOT_MADE("seeker", fmi2CoSimulation, "{another %s%n}");
    NOT_MADE("seeker", (fmi2Type)2, fmi.guid);

    /* Either answer will do for these, as long as it is safe. */
    const fmi2CallbackFunctions none = {0};
    fmi.FreeInstance(fmi.Instantiate("seeker", fmi2CoSimulation, fmi.guid, NULL, NULL, 0, 1));
    fmi.FreeInstance(fmi.Instantiate(NULL, fmi2CoSimulation, fmi.guid, NULL, &none, 0, 1));
    release(host);
}

#define BAD_VALUES(type, name, value) \
    REFUSED(Get##type(c, NULL, 1, value)); \
    REFUSED(Get##type(c, REFERENCE(name), 1, NULL)); \
    REFUSED(Get##type(c, &unknown, 1, value)); \
    REFUSED_IN(fmi2CoSimulation, INITIALIZING, Set##type(c, NULL, 1, value)); \
    REFUSED_IN(fmi2CoSimulation, INITIALIZING, Set##type(c, REFERENCE(name), 1, NULL)); \
    REFUSED_IN(fmi2CoSimulation, INITIALIZING, Set##type(c, &unknown, 1, value))

static void values(void) {
    const fmi2ValueReference unknown = 0xfffffffe;
    BAD_VALUES(Real, y, &(fmi2Real){0});
    BAD_VALUES(Integer, loopDelay, &(fmi2Integer){0});
    BAD_VALUES(Boolean, hold, &(fmi2Boolean){0});
    BAD_VALUES(String, y, &(fmi2String){""});
    /* What would be theta[3], and a variable of another type. */
    REFUSED(GetReal(c, &(fmi2ValueReference){2 * VR_theta_2 - VR_theta_1}, 1, &(fmi2Real){0}));
    REFUSED(GetReal(c, REFERENCE(status), 1, &(fmi2Real){0}));

    Instance *instance = instantiate(&fmi, fmi2CoSimulation, STEPPING);
    OK(fmi.GetReal(instance->c, NULL, 0, NULL));
    OK(fmi.SetReal(instance->c, NULL, 0, NULL));
    OK(fmi.FreeFMUstate(instance->c, NULL));
    release(instance);
}

static void other_pointers(void) {
    /* On the heap, so that Valgrind sees an overrun. */
    fmi2Byte *few = calloc(3, 1);
    double *one = calloc(1, sizeof *one);
    REFUSED(SetDebugLogging(c, fmi2True, 1, NULL));
    REFUSED(SetDebugLogging(c, fmi2True, 1, &(fmi2String){NULL}));
    REFUSED(GetFMUstate(c, NULL));
    REFUSED(SetFMUstate(c, NULL));
    REFUSED(SerializedFMUstateSize(c, NULL, &(size_t){0}));
    REFUSED(SerializedFMUstateSize(c, saved, NULL));
    REFUSED(SerializeFMUstate(c, NULL, few, 3));
    REFUSED(SerializeFMUstate(c, saved, NULL, 100000));
    REFUSED(SerializeFMUstate(c, saved, few, 3));
    REFUSED(DeSerializeFMUstate(c, NULL, 3, &(fmi2FMUstate){NULL}));
    REFUSED(DeSerializeFMUstate(c, few, 3, &(fmi2FMUstate){NULL}));
    REFUSED(DeSerializeFMUstate(c, few, 3, NULL));
    REFUSED(GetRealStatus(c, fmi2LastSuccessfulTime, NULL));
    REFUSED(GetBooleanStatus(c, fmi2Terminated, NULL));
    REFUSED_IN(fmi2ModelExchange, EVENT, NewDiscreteStates(c, NULL));
    REFUSED_IN_TIME(CompletedIntegratorStep(c, fmi2True, NULL, &(fmi2Boolean){0}));
    REFUSED_IN_TIME(CompletedIntegratorStep(c, fmi2True, &(fmi2Boolean){0}, NULL));
#define BAD_VECTOR(name, length) \
    REFUSED_IN_TIME(name(c, NULL, length)); \
    REFUSED_IN_TIME(name(c, one, 1))
    BAD_VECTOR(SetContinuousStates, STATES);
    BAD_VECTOR(GetContinuousStates, STATES);
    BAD_VECTOR(GetDerivatives, STATES);
    BAD_VECTOR(GetNominalsOfContinuousStates, STATES);
    BAD_VECTOR(GetEventIndicators, INDICATORS);
    free(few);
    free(one);
}

int main(int argc, char **argv) {
    CHECK(argc == 4);
    fmi = load(argv);
    null_instance();
    instantiation();
    values();
    other_pointers();
    unload(&fmi);
    return wrong;
}
