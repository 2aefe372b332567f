/* Lets a Modelica model drive the esfmu library as an FMI 2.0 co-simulation.
 *
 * The library is opened at run time, so that its fmi2 functions cannot clash with those of a model
 * that is itself exported as an FMU. A tool may include this file more than once: all is static. */
#ifndef ESFMU_GLUE_C
#define ESFMU_GLUE_C

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ModelicaUtilities.h"

#if defined(_WIN32)
/* Declared here, because the macros of windows.h break the code that some tools generate. */
#ifndef _WINDOWS_
struct HINSTANCE__;
__declspec(dllimport) struct HINSTANCE__ *__stdcall LoadLibraryA(const char *);
__declspec(dllimport) long long(__stdcall *__stdcall GetProcAddress(struct HINSTANCE__ *, const char *))();
__declspec(dllimport) int __stdcall FreeLibrary(struct HINSTANCE__ *);
#endif
#define ESFMU_BINARY "win64/esfmu.dll"
#define ESFMU_OPEN(path) ((void *)LoadLibraryA(path))
#define ESFMU_FIND(library, name) ((void *)GetProcAddress((struct HINSTANCE__ *)(library), name))
#define ESFMU_CLOSE(library) FreeLibrary((struct HINSTANCE__ *)(library))
#else
#include <dlfcn.h>
#if defined(__APPLE__)
#define ESFMU_BINARY "darwin64/esfmu.dylib"
#else
#define ESFMU_BINARY "linux64/esfmu.so"
#endif
#define ESFMU_OPEN(path) dlopen(path, RTLD_NOW | RTLD_LOCAL)
#define ESFMU_FIND(library, name) dlsym(library, name)
#define ESFMU_CLOSE(library) dlclose(library)
#endif

#if defined(__GNUC__)
#define ESFMU_STATIC static __attribute__((unused))
#else
#define ESFMU_STATIC static
#endif

enum { ESFMU_WARNING = 1, ESFMU_ERROR = 3, ESFMU_CO_SIMULATION = 1 };
/* The numbers that Internal.mo has for FMI's types. */
enum { ESFMU_REAL, ESFMU_INTEGER, ESFMU_BOOLEAN };

typedef struct {
    void (*logger)(void *, const char *, int, const char *, const char *, ...);
    void *allocate, *release, *step_finished, *environment;
} EsfmuCallbacks;

typedef struct {
    void *library, *instance;
    int (*set_real)(void *, const unsigned *, size_t, const double *);
    int (*get_real)(void *, const unsigned *, size_t, double *);
    int (*set_whole[2])(void *, const unsigned *, size_t, const int *);
    int (*get_whole[2])(void *, const unsigned *, size_t, int *);
    int (*do_step)(void *, double, double, int);
    enum { ESFMU_NEW, ESFMU_INITIALIZING, ESFMU_RUNNING } state;
    double time;
    char error[1200];
} Esfmu;

/* An error is only kept here. ModelicaError does not return, and must not jump across the library. */
ESFMU_STATIC void esfmu_log(void *environment, const char *name, int status, const char *category,
                            const char *format, ...) {
    Esfmu *self = (Esfmu *)environment;
    char message[1024];
    va_list arguments;
    (void)category;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (status >= ESFMU_ERROR) {
        /* The name of the FMI function means nothing to a modeller. */
        const char *text = strncmp(message, "fmi2", 4) == 0 ? strstr(message, ": ") : NULL;
        snprintf(self->error, sizeof self->error, "%.150s: %s", name, text ? text + 2 : message);
    } else {
        ModelicaFormatMessage("%s%s: %s\n", status == ESFMU_WARNING ? "Warning from " : "", name, message);
    }
}

ESFMU_STATIC void esfmu_check(const Esfmu *self, int status) {
    if (status > ESFMU_WARNING) ModelicaFormatError("%s\n", self->error);
}

ESFMU_STATIC void esfmu_free(void *handle) {
    Esfmu *self = (Esfmu *)handle;
    if (!self) return;
    if (self->instance) ((void (*)(void *))ESFMU_FIND(self->library, "fmi2FreeInstance"))(self->instance);
    if (self->library) ESFMU_CLOSE(self->library);
    free(self);
}

/* `folder` has a folder for each platform. `size` is what the library takes in place of a GUID. */
ESFMU_STATIC void *esfmu_new(const char *folder, const char *name, const char *size) {
    typedef void *(*Instantiate)(const char *, int, const char *, const char *, const EsfmuCallbacks *, int, int);
    char text[4096];
    Instantiate instantiate;
    Esfmu *self = (Esfmu *)calloc(1, sizeof *self);
    EsfmuCallbacks callbacks = {esfmu_log, NULL, NULL, NULL, NULL};
    if (!self) ModelicaFormatError("%s: out of memory\n", name);
    snprintf(text, sizeof text, "%s/" ESFMU_BINARY, folder);
    self->library = ESFMU_OPEN(text);
    instantiate = self->library ? (Instantiate)ESFMU_FIND(self->library, "fmi2Instantiate") : NULL;
    if (!instantiate) {
        esfmu_free(self);
        ModelicaFormatError("%s: cannot load %s. Run `esfmu modelica` again, on this platform or with "
                            "the command from a release.\n", name, text);
    }
#define ESFMU_BIND(field, function) (*(void **)&self->field = ESFMU_FIND(self->library, function))
    ESFMU_BIND(set_real, "fmi2SetReal");
    ESFMU_BIND(get_real, "fmi2GetReal");
    ESFMU_BIND(set_whole[0], "fmi2SetInteger");
    ESFMU_BIND(get_whole[0], "fmi2GetInteger");
    ESFMU_BIND(set_whole[1], "fmi2SetBoolean");
    ESFMU_BIND(get_whole[1], "fmi2GetBoolean");
    ESFMU_BIND(do_step, "fmi2DoStep");
    callbacks.environment = self;
    self->instance = instantiate(name, ESFMU_CO_SIMULATION, size, NULL, &callbacks, 0, 1);
    if (!self->instance) {
        snprintf(text, sizeof text, "%s", self->error);
        esfmu_free(self);
        ModelicaFormatError("%s\n", text);
    }
    return self;
}

/* The value reference of element k of an array in row-major order. */
ESFMU_STATIC unsigned esfmu_reference(int first, size_t k, size_t rows, size_t columns) {
    return (unsigned)first + (unsigned)(k / (rows * columns) << 16 | k / columns % rows << 8 | k % columns);
}

ESFMU_STATIC void esfmu_set(void *handle, int first, int type, const double *values, int pages,
                            int rows, int columns) {
    Esfmu *self = (Esfmu *)handle;
    size_t k;
    for (k = 0; k < (size_t)pages * rows * columns; k++) {
        unsigned at = esfmu_reference(first, k, rows, columns);
        int whole = type == ESFMU_REAL ? 0 : (int)values[k];
        esfmu_check(self, type == ESFMU_REAL ? self->set_real(self->instance, &at, 1, values + k)
                                             : self->set_whole[type - 1](self->instance, &at, 1, &whole));
    }
}

ESFMU_STATIC void esfmu_get(void *handle, int first, int type, double *values, int rows, int columns) {
    Esfmu *self = (Esfmu *)handle;
    size_t k;
    for (k = 0; k < (size_t)rows * columns; k++) {
        unsigned at = esfmu_reference(first, k, rows, columns);
        int whole = 0;
        esfmu_check(self, type == ESFMU_REAL ? self->get_real(self->instance, &at, 1, values + k)
                                             : self->get_whole[type - 1](self->instance, &at, 1, &whole));
        if (type != ESFMU_REAL) values[k] = whole;
    }
}

/* The first call designs the gain, and each later one takes a step. A tool may evaluate an event
 * twice, so a time that has been reached changes nothing. */
ESFMU_STATIC void esfmu_advance(void *handle, double time) {
    typedef int (*Setup)(void *, int, double, double, int, double);
    typedef int (*Transition)(void *);
    Esfmu *self = (Esfmu *)handle;
    if (self->state == ESFMU_NEW) {
        esfmu_check(self, ((Setup)ESFMU_FIND(self->library, "fmi2SetupExperiment"))(self->instance, 0, 0, time, 0, 0));
        esfmu_check(self, ((Transition)ESFMU_FIND(self->library, "fmi2EnterInitializationMode"))(self->instance));
        self->state = ESFMU_INITIALIZING;
    }
    if (self->state == ESFMU_INITIALIZING) {
        esfmu_check(self, ((Transition)ESFMU_FIND(self->library, "fmi2ExitInitializationMode"))(self->instance));
        self->state = ESFMU_RUNNING;
        self->time = time;
    } else if (time > self->time) {
        esfmu_check(self, self->do_step(self->instance, self->time, time - self->time, 1));
        self->time = time;
    }
}

#endif
