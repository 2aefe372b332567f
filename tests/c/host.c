#include "host.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define OPEN(path) LoadLibraryA(path)
#define SYMBOL(handle, name) (void *)GetProcAddress(handle, name)
#define CLOSE(handle) (FreeLibrary(handle) != 0)
#else
#include <dlfcn.h>
#define OPEN(path) dlopen(path, RTLD_NOW)
#define SYMBOL(handle, name) dlsym(handle, name)
#define CLOSE(handle) (dlclose(handle) == 0)
#endif

Library load(char **argv) {
    Library fmi = {.handle = OPEN(argv[1]), .guid = argv[2]};
    fmi.resources = strcmp(argv[3], "NULL") == 0 ? NULL : argv[3];
    CHECK(fmi.handle);
#define RESOLVE(name) CHECK((fmi.name = (fmi2##name##TYPE *)SYMBOL(fmi.handle, "fmi2" #name)));
    FUNCTIONS(RESOLVE)
    return fmi;
}

void unload(Library *fmi) { CHECK(CLOSE(fmi->handle)); }

static void record(fmi2ComponentEnvironment environment, fmi2String name, fmi2Status status,
                   fmi2String category, fmi2String format, ...) {
    Instance *instance = environment;
    CHECK(strcmp(name, "seeker") == 0 && strncmp(category, "log", 3) == 0);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(instance->message, sizeof instance->message, format, arguments);
    va_end(arguments);
    instance->errors += status == fmi2Error;
}

static void advance(Instance *instance, State state) {
    const Library *fmi = instance->fmi;
    if (state == INSTANTIATED) return;
    OK(fmi->SetupExperiment(instance->c, fmi2False, 0, 0, fmi2False, 0));
    OK(fmi->EnterInitializationMode(instance->c));
    if (state == INITIALIZING) return;
    if (state == FAILED) OK(set_real(instance, VR_uMax_1, -1.5));
    CHECK(fmi->ExitInitializationMode(instance->c) == (state == FAILED ? fmi2Error : fmi2OK));
    if (state == TERMINATED) OK(fmi->Terminate(instance->c));
    if (state == CONTINUOUS) {
        OK(fmi->NewDiscreteStates(instance->c, &(fmi2EventInfo){0}));
        OK(fmi->EnterContinuousTimeMode(instance->c));
    }
}

Instance *instantiate(const Library *fmi, fmi2Type type, State state) {
    Instance *instance = malloc(sizeof *instance);
    CHECK(instance);
    Instance blank = {.fmi = fmi, .callbacks = {record, calloc, free, NULL, instance}};
    memcpy(instance, &blank, sizeof blank);
    instance->c = fmi->Instantiate("seeker", type, fmi->guid, fmi->resources, &instance->callbacks,
                                   fmi2False, fmi2True);
    CHECK(instance->c);
    advance(instance, state);
    return instance;
}

void release(Instance *instance) {
    instance->fmi->FreeInstance(instance->c);
    free(instance);
}

double get_real(Instance *instance, fmi2ValueReference reference) {
    double value;
    OK(instance->fmi->GetReal(instance->c, &reference, 1, &value));
    return value;
}

fmi2Status set_real(Instance *instance, fmi2ValueReference reference, double value) {
    return instance->fmi->SetReal(instance->c, &reference, 1, &value);
}

Result seek(Instance *instance, int steps) {
    const Library *fmi = instance->fmi;
    OK(fmi->ExitInitializationMode(instance->c));
    fmi2Boolean certified;
    OK(fmi->GetBoolean(instance->c, REFERENCE(certified), 1, &certified));
    CHECK(certified == fmi2True);

    for (int k = 0; k < steps; k++) {
        double a = get_real(instance, VR_theta_1) - 2, b = get_real(instance, VR_theta_2) - 4;
        OK(fmi->DoStep(instance->c, k * STEP, STEP, fmi2True));
        /* Set after the step, the cost is one step old, as under a Jacobi master. */
        OK(set_real(instance, VR_y, 10 + 50 * a * a + 30 * a * b + 10 * b * b));
    }
    Result result = {.log_volume = get_real(instance, VR_logVolume)};
    const fmi2ValueReference gain[] = {VR_K_1_1, VR_K_1_2, VR_K_2_1, VR_K_2_2};
    const fmi2ValueReference theta_hat[] = {VR_thetaHat_1, VR_thetaHat_2};
    OK(fmi->GetReal(instance->c, gain, COUNT(gain), result.gain));
    OK(fmi->GetReal(instance->c, theta_hat, COUNT(theta_hat), result.theta_hat));
    return result;
}

Result converge(const Library *fmi) {
    Instance *instance = instantiate(fmi, fmi2CoSimulation, INITIALIZING);
    Result result = seek(instance, 3000);
    CHECK(hypot(result.theta_hat[0] - 2, result.theta_hat[1] - 4) < 0.1);
    OK(fmi->Terminate(instance->c));
    release(instance);
    return result;
}
