/* Lets a Modelica model drive the esfmu library as an FMI 2.0 co-simulation.
 *
 * The library is opened at run time, so that its fmi2 functions cannot clash with those of a model
 * that is itself exported as an FMU. A tool may include this file more than once: all is static.
 * It may also compile it as C89, which has no snprintf, or as C++. */
#ifndef ESFMU_GLUE_C
#define ESFMU_GLUE_C

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "ModelicaUtilities.h"

#if !defined(_WIN32)
#include <dlfcn.h>
#endif

#if defined(__GNUC__)
#define ESFMU_STATIC static __attribute__((unused))
#else
#define ESFMU_STATIC static
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The library cuts its messages at 1,000 bytes. */
enum { ESFMU_PATH_BYTES = 4096, ESFMU_MESSAGE_BYTES = 1001 };
enum { ESFMU_WARNING = 1, ESFMU_ERROR = 3, ESFMU_CO_SIMULATION = 1 };
/* The numbers that Internal.mo has for FMI's types. */
enum { ESFMU_REAL, ESFMU_INTEGER, ESFMU_BOOLEAN };
/* The numbers of one parameter in the constructor's list. */
enum { ESFMU_FIRST, ESFMU_TYPE, ESFMU_PAGES, ESFMU_ROWS, ESFMU_COLUMNS, ESFMU_VALUES };

typedef void (*EsfmuFunction)(void);

#if defined(_WIN32)
/* Declared here, because the macros of windows.h break the code that some tools generate. */
#ifndef _WINDOWS_
struct HINSTANCE__;
__declspec(dllimport) int __stdcall MultiByteToWideChar(unsigned, unsigned long, const char *, int, wchar_t *, int);
__declspec(dllimport) struct HINSTANCE__ *__stdcall LoadLibraryW(const wchar_t *);
__declspec(dllimport) ptrdiff_t(__stdcall *__stdcall GetProcAddress(struct HINSTANCE__ *, const char *))();
__declspec(dllimport) int __stdcall FreeLibrary(struct HINSTANCE__ *);
#endif
#define ESFMU_BINARY "/win64/esfmu.dll"
#define ESFMU_CLOSE(library) FreeLibrary((struct HINSTANCE__ *)(library))

/* Modelica's strings are UTF-8. A path that is not is taken to be in the system's code page. */
ESFMU_STATIC void *esfmu_open(const char *path) {
    enum { system_page = 0, utf8 = 65001, strictly = 8 };
    wchar_t wide[ESFMU_PATH_BYTES], *letter;
    if (!MultiByteToWideChar(utf8, strictly, path, -1, wide, ESFMU_PATH_BYTES) &&
        !MultiByteToWideChar(system_page, 0, path, -1, wide, ESFMU_PATH_BYTES))
        return NULL;
    for (letter = wide; *letter; letter++)
        if (*letter == L'/') *letter = L'\\';
    return LoadLibraryW(wide);
}

ESFMU_STATIC EsfmuFunction esfmu_find(void *library, const char *name) {
    return (EsfmuFunction)GetProcAddress((struct HINSTANCE__ *)library, name);
}
#else
#if defined(__APPLE__)
#define ESFMU_BINARY "/darwin64/esfmu.dylib"
#else
#define ESFMU_BINARY "/linux64/esfmu.so"
#endif
#define ESFMU_CLOSE(library) dlclose(library)

ESFMU_STATIC void *esfmu_open(const char *path) { return dlopen(path, RTLD_NOW | RTLD_LOCAL); }

/* ISO C has no cast from a pointer to data to a pointer to a function. */
ESFMU_STATIC EsfmuFunction esfmu_find(void *library, const char *name) {
    void *address = dlsym(library, name);
    EsfmuFunction function;
    memcpy(&function, &address, sizeof function);
    return function;
}
#endif

typedef struct {
    void (*logger)(void *, const char *, int, const char *, const char *, ...);
    void *allocate, *release, *step_finished, *environment;
} EsfmuCallbacks;

typedef void *(*EsfmuInstantiate)(const char *, int, const char *, const char *, const EsfmuCallbacks *, int, int);
typedef void (*EsfmuFreeInstance)(void *);
typedef int (*EsfmuSetup)(void *, int, double, double, int, double);
typedef int (*EsfmuTransition)(void *);
typedef int (*EsfmuSetReal)(void *, const unsigned *, size_t, const double *);
typedef int (*EsfmuGetReal)(void *, const unsigned *, size_t, double *);
typedef int (*EsfmuSetWhole)(void *, const unsigned *, size_t, const int *);
typedef int (*EsfmuGetWhole)(void *, const unsigned *, size_t, int *);
typedef int (*EsfmuDoStep)(void *, double, double, int);

typedef struct {
    void *library, *instance;
    /* By type. */
    EsfmuFunction set[3], get[3];
    EsfmuDoStep do_step;
    double time;
    char name[200], error[ESFMU_MESSAGE_BYTES];
} Esfmu;

/* An error is only kept here. ModelicaError does not return, and must not jump across the library.
 * The library's formats ask for no arguments, and have each % and # twice. */
ESFMU_STATIC void esfmu_log(void *environment, const char *name, int status, const char *category,
                            const char *format, ...) {
    Esfmu *self = (Esfmu *)environment;
    char message[ESFMU_MESSAGE_BYTES];
    size_t length = 0;
    (void)category;
    for (; *format && length + 1 < sizeof message; format++) {
        if ((*format == '%' || *format == '#') && format[1] == *format) format++;
        message[length++] = *format;
    }
    message[length] = '\0';
    if (status >= ESFMU_ERROR) {
        /* The name of the FMI function means nothing to a modeller. */
        const char *text = strncmp(message, "fmi2", 4) == 0 ? strstr(message, ": ") : NULL;
        strcpy(self->error, text ? text + 2 : message);
    } else {
        ModelicaFormatMessage("%s%s: %s\n", status == ESFMU_WARNING ? "Warning from " : "", name, message);
    }
}

ESFMU_STATIC void esfmu_check(const Esfmu *self, int is_done) {
    if (!is_done) ModelicaFormatError("%s: %s\n", self->name, self->error);
}

ESFMU_STATIC void esfmu_free(void *handle) {
    Esfmu *self = (Esfmu *)handle;
    if (!self) return;
    if (self->instance) ((EsfmuFreeInstance)esfmu_find(self->library, "fmi2FreeInstance"))(self->instance);
    if (self->library) ESFMU_CLOSE(self->library);
    free(self);
}

/* The value reference of element k of an array in row-major order. */
ESFMU_STATIC unsigned esfmu_reference(int first, size_t k, size_t rows, size_t columns) {
    return (unsigned)first + (unsigned)(k / (rows * columns) << 16 | k / columns % rows << 8 | k % columns);
}

/* Returns whether the library took all values. */
ESFMU_STATIC int esfmu_write(Esfmu *self, int first, int type, const double *values, size_t pages,
                             size_t rows, size_t columns) {
    size_t k;
    for (k = 0; k < pages * rows * columns; k++) {
        unsigned at = esfmu_reference(first, k, rows, columns);
        int whole = type == ESFMU_REAL ? 0 : (int)values[k];
        int status = type == ESFMU_REAL ? ((EsfmuSetReal)self->set[type])(self->instance, &at, 1, values + k)
                                        : ((EsfmuSetWhole)self->set[type])(self->instance, &at, 1, &whole);
        if (status > ESFMU_WARNING) return 0;
    }
    return 1;
}

/* Makes the instance, sets its parameters and designs its gain. Returns whether all that was done. */
ESFMU_STATIC int esfmu_start(Esfmu *self, const char *sizes, const double *list, const double *end) {
    EsfmuCallbacks callbacks = {esfmu_log, NULL, NULL, NULL, NULL};
#define ESFMU_FIND(name) esfmu_find(self->library, "fmi2" name)
    self->set[ESFMU_REAL] = ESFMU_FIND("SetReal");
    self->get[ESFMU_REAL] = ESFMU_FIND("GetReal");
    self->set[ESFMU_INTEGER] = ESFMU_FIND("SetInteger");
    self->get[ESFMU_INTEGER] = ESFMU_FIND("GetInteger");
    self->set[ESFMU_BOOLEAN] = ESFMU_FIND("SetBoolean");
    self->get[ESFMU_BOOLEAN] = ESFMU_FIND("GetBoolean");
    self->do_step = (EsfmuDoStep)ESFMU_FIND("DoStep");
    callbacks.environment = self;
    self->instance =
        ((EsfmuInstantiate)ESFMU_FIND("Instantiate"))(self->name, ESFMU_CO_SIMULATION, sizes, NULL, &callbacks, 0, 1);
    if (!self->instance) return 0;
    while (list < end) {
        size_t pages = (size_t)list[ESFMU_PAGES], rows = (size_t)list[ESFMU_ROWS], columns = (size_t)list[ESFMU_COLUMNS];
        if (!esfmu_write(self, (int)list[ESFMU_FIRST], (int)list[ESFMU_TYPE], list + ESFMU_VALUES, pages, rows, columns))
            return 0;
        list += ESFMU_VALUES + pages * rows * columns;
    }
    return ((EsfmuSetup)ESFMU_FIND("SetupExperiment"))(self->instance, 0, 0, self->time, 0, 0) <= ESFMU_WARNING &&
           ((EsfmuTransition)ESFMU_FIND("EnterInitializationMode"))(self->instance) <= ESFMU_WARNING &&
           ((EsfmuTransition)ESFMU_FIND("ExitInitializationMode"))(self->instance) <= ESFMU_WARNING;
#undef ESFMU_FIND
}

/* A controller that is ready to step from the time `start`. `folder` has a folder for each platform.
 * `sizes` is what the library takes in place of a GUID. `list` has one parameter after another. */
ESFMU_STATIC void *esfmu_new(const char *folder, const char *name, const char *sizes, double start,
                             const double *list, size_t length) {
    char text[ESFMU_PATH_BYTES];
    Esfmu *self = (Esfmu *)calloc(1, sizeof *self);
    if (!self) ModelicaFormatError("%s: out of memory\n", name);
    if (strlen(folder) + sizeof ESFMU_BINARY <= sizeof text)
        self->library = esfmu_open(strcat(strcpy(text, folder), ESFMU_BINARY));
    if (!self->library || !esfmu_find(self->library, "fmi2Instantiate")) {
        esfmu_free(self);
        ModelicaFormatError("%s: cannot load %s" ESFMU_BINARY ". Run `esfmu modelica` again, on this "
                            "platform or with the command from a release.\n", name, folder);
    }
    strncat(self->name, name, sizeof self->name - 1);
    self->time = start;
    if (!esfmu_start(self, sizes, list, list + length)) {
        strcpy(text, self->error);
        esfmu_free(self);
        ModelicaFormatError("%s: %s\n", name, text);
    }
    return self;
}

ESFMU_STATIC void esfmu_set(void *handle, int first, int type, const double *values, size_t rows) {
    Esfmu *self = (Esfmu *)handle;
    esfmu_check(self, esfmu_write(self, first, type, values, 1, rows, 1));
}

ESFMU_STATIC void esfmu_get(void *handle, int first, int type, double *values, int rows, int columns) {
    Esfmu *self = (Esfmu *)handle;
    size_t k;
    for (k = 0; k < (size_t)rows * columns; k++) {
        unsigned at = esfmu_reference(first, k, rows, columns);
        int whole = 0;
        int status = type == ESFMU_REAL ? ((EsfmuGetReal)self->get[type])(self->instance, &at, 1, values + k)
                                        : ((EsfmuGetWhole)self->get[type])(self->instance, &at, 1, &whole);
        esfmu_check(self, status <= ESFMU_WARNING);
        if (type != ESFMU_REAL) values[k] = whole;
    }
}

/* A tool may evaluate an event twice, so a time that has been reached changes nothing. */
ESFMU_STATIC void esfmu_advance(void *handle, double to) {
    Esfmu *self = (Esfmu *)handle;
    if (to <= self->time) return;
    esfmu_check(self, self->do_step(self->instance, self->time, to - self->time, 1) <= ESFMU_WARNING);
    self->time = to;
}

#ifdef __cplusplus
}
#endif

#endif
