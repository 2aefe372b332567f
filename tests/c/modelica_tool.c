/* Stands in for a Modelica tool: it includes the glue as generated code does, and reads commands.
 *   new, then the folder and the sizes on a line each | set REFERENCE TYPE PAGES ROWS COLUMNS VALUE...
 *   get REFERENCE TYPE ROWS COLUMNS | advance TIME */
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

int main(void) {
    static char word[16], folder[1000], size[100];
    static double values[64 * 24 * 24];
    void *controller = NULL;
    int first, type, pages, rows, columns;
    while (scanf("%15s", word) == 1) {
        if (!strcmp(word, "new") && scanf(" %999[^\n] %99[^\n]", folder, size) == 2) {
            controller = esfmu_new(folder, "model.seeker", size);
        } else if (!strcmp(word, "set") && scanf("%d%d%d%d%d", &first, &type, &pages, &rows, &columns) == 5) {
            for (int k = 0; k < pages * rows * columns; k++)
                if (scanf("%lf", values + k) != 1) return 1;
            esfmu_set(controller, first, type, values, pages, rows, columns);
        } else if (!strcmp(word, "get") && scanf("%d%d%d%d", &first, &type, &rows, &columns) == 4) {
            esfmu_get(controller, first, type, values, rows, columns);
            for (int k = 0; k < rows * columns; k++) printf("%.17g ", values[k]);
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
