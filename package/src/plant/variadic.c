/* FMI 2.0 declares the logger like printf, and stable Rust cannot define a variadic function. */

#include <stdarg.h>
#include <stdio.h>

/* Both are in variadic.rs. */
int esfmu_takes_arguments(const char *format);
void esfmu_record(void *environment, int status, const char *message);

void esfmu_logger(void *environment, const char *instance, int status, const char *category,
                  const char *format, ...) {
    char message[2048] = "";
    va_list arguments;
    (void)instance;
    (void)category;
    if (!format) return;
    if (!esfmu_takes_arguments(format)) {
        esfmu_record(environment, status, format);
        return;
    }
    va_start(arguments, format);
    vsnprintf(message, sizeof message - 1, format, arguments);
    va_end(arguments);
    esfmu_record(environment, status, message);
}
