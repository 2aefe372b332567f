/* Prints the design and thetaHat at several times of the paper's example, a line for each. */
#include "host.h"

int main(int argc, char **argv) {
    CHECK(argc == 4);
    Library fmi = load(argv);
    for (int steps = 250; steps <= 3000; steps += 250) {
        Instance *instance = instantiate(&fmi, fmi2CoSimulation, INITIALIZING);
        Result r = seek(instance, steps);
        printf("%.17g %.17g %.17g %.17g %.17g %.17g %.17g\n", r.gain[0], r.gain[1], r.gain[2],
               r.gain[3], r.log_volume, r.theta_hat[0], r.theta_hat[1]);
        release(instance);
    }
    unload(&fmi);
}
