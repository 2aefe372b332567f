/* Stands in for a Modelica tool: it includes the glue as generated code does, and reads commands.
 *   new, then the folder and the sizes on a line each, and LENGTH NUMBER...
 *   set REFERENCE TYPE ROWS VALUE... | get REFERENCE TYPE ROWS COLUMNS | advance TIME
 * Like the glue, it is both C89 and C++. */
#include <stdarg.h>
#include <stdio.h>

#include "esfmu_glue.c"
/* A second time, as a tool does for each function. */
#include "esfmu_glue.c"

void ModelicaFormatMessage(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
}

void ModelicaFormatError(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("ModelicaError: ", stderr);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    exit(3);
}

static double values[65 * 24 * 24];

/* Reads a count, and that many values. */
static size_t read_values(void) {
    unsigned k, count;
    if (scanf("%u", &count) != 1) exit(1);
    for (k = 0; k < count; k++)
        if (scanf("%lf", values + k) != 1) exit(1);
    return count;
}

int main(void) {
    static char word[16], folder[5000], size[100];
    void *controller = NULL;
    int first, type, rows, columns, k;
    while (scanf("%15s", word) == 1) {
        if (!strcmp(word, "new") && scanf(" %4999[^\n] %99[^\n]", folder, size) == 2) {
            controller = esfmu_new(folder, "model.seeker", size, 0, values, read_values());
        } else if (!strcmp(word, "set") && scanf("%d%d", &first, &type) == 2) {
            esfmu_set(controller, first, type, values, read_values());
        } else if (!strcmp(word, "get") && scanf("%d%d%d%d", &first, &type, &rows, &columns) == 4) {
            esfmu_get(controller, first, type, values, rows, columns);
            for (k = 0; k < rows * columns; k++) printf("%.17g ", values[k]);
            puts("");
        } else if (!strcmp(word, "advance") && scanf("%lf", values) == 1) {
            esfmu_advance(controller, values[0]);
        } else {
            return 1;
        }
    }
    esfmu_free(controller);
    return 0;
}
