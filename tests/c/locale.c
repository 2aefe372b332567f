/* A host in a comma-decimal locale gets the same results and messages, and keeps its locale. */
#include <locale.h>
#include <string.h>

#include "host.h"

int main(int argc, char **argv) {
    CHECK(argc == 4);
    Library fmi = load(argv);
    Result plain = converge(&fmi);
    unload(&fmi);

    CHECK(setlocale(LC_ALL, "") && strcmp(localeconv()->decimal_point, ",") == 0);
    fmi = load(argv);
    Result comma = converge(&fmi);
    CHECK(memcmp(&plain, &comma, sizeof plain) == 0);
    Instance *instance = instantiate(&fmi, fmi2CoSimulation, FAILED);
    CHECK(strstr(instance->message, "uMax[1]") && strstr(instance->message, "-1.5"));
    release(instance);
    unload(&fmi);
    CHECK(strcmp(localeconv()->decimal_point, ",") == 0);
}
