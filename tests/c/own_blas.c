/* A host that exports BLAS and LAPACK routines of its own, which the FMU must not call. */
#include <dlfcn.h>

#include "host.h"

#define TRAP(name) \
    void name(void) { CHECK(!"the FMU called the host's " #name); }

TRAP(dgemm_)
TRAP(dsyrk_)
TRAP(dsyr2k_)
TRAP(dpotrf_)
TRAP(dpotrs_)
TRAP(dsyevr_)
TRAP(dgesdd_)

int main(int argc, char **argv) {
    CHECK(argc == 4);
    /* A library that looked for dgemm_ would find this one. */
    CHECK(dlsym(RTLD_DEFAULT, "dgemm_") == (void *)dgemm_);
    Library fmi = load(argv);
    converge(&fmi);
    unload(&fmi);
}
