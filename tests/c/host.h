/* What the test programs share: a small importer, written against the standard's own headers.
 * Each program takes the library's path, the GUID and the resource URI, or NULL, as its arguments. */
#ifndef HOST_H
#define HOST_H

#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"
/* Written by the test driver: FUNCTIONS(X) from the standard's header, and STATES, INDICATORS and
 * a VR_ constant for each variable from the model description. */
#include "model.h"

#define CHECK(condition) \
    ((condition) ? (void)0 \
                 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), exit(1)))
#define OK(call) CHECK((call) == fmi2OK)
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define REFERENCE(name) &(fmi2ValueReference){VR_##name}

#define STEP 1e-3

typedef struct {
    void *handle;
    const char *guid, *resources;
#define FIELD(name) fmi2##name##TYPE *name;
    FUNCTIONS(FIELD)
#undef FIELD
} Library;

/* The states that this FMU can be in. It never discards a step or answers fmi2Pending. */
typedef enum { INSTANTIATED, INITIALIZING, STEPPING, EVENT, CONTINUOUS, TERMINATED, FAILED } State;

/* An instance and what it has logged. It must not move: the FMU holds its address. */
typedef struct {
    const Library *fmi;
    fmi2Component c;
    fmi2CallbackFunctions callbacks;
    int errors;
    char message[4096];
} Instance;

/* What the paper's example gives. */
typedef struct {
    double gain[4], log_volume, theta_hat[2];
} Result;

/* Fails unless the library has every function of the standard. */
Library load(char **argv);
void unload(Library *fmi);

/* A new instance of the paper's example, brought to that state. */
Instance *instantiate(const Library *fmi, fmi2Type type, State state);
void release(Instance *instance);

double get_real(Instance *instance, fmi2ValueReference reference);
fmi2Status set_real(Instance *instance, fmi2ValueReference reference, double value);

/* Initializes a co-simulation instance that is INITIALIZING, and closes the loop on the paper's
 * map for that many steps. */
Result seek(Instance *instance, int steps);
/* The same for 3 s, on an instance of its own. Fails unless the optimum is found. */
Result converge(const Library *fmi);

#endif
