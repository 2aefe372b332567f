/* Loads the library, designs, steps and unloads, as many times as the fourth argument says. */
#include <string.h>

#include "host.h"

#ifdef _WIN32
#include <windows.h>

/* The lowest free indexes of thread- and fiber-local storage. Both rise if a DLL keeps any. */
static DWORD free_indexes(void) {
    DWORD thread = TlsAlloc(), fiber = FlsAlloc(NULL);
    CHECK(TlsFree(thread) && FlsFree(fiber));
    return thread + fiber;
}
#endif

static Result cycle(char **argv) {
    Library fmi = load(argv);
    Instance *instance = instantiate(&fmi, fmi2CoSimulation, INITIALIZING);
    Result result = seek(instance, 10);
    release(instance);
    unload(&fmi);
    return result;
}

int main(int argc, char **argv) {
    CHECK(argc == 5);
    Result first = cycle(argv);
#ifdef _WIN32
    DWORD indexes = free_indexes();
#endif
    for (int k = 1; k < atoi(argv[4]); k++) {
        Result again = cycle(argv);
        CHECK(memcmp(&again, &first, sizeof first) == 0);
    }
#ifdef _WIN32
    CHECK(free_indexes() == indexes);
    /* A DLL that stayed loaded would keep its file locked. */
    CHECK(GetModuleHandleA("esfmu.dll") == NULL);
#endif
}
