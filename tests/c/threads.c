/* Instances on parallel threads give what they give alone, and the threads outlive the library. */
#include <pthread.h>
#include <string.h>

#include "host.h"

enum { THREADS = 8 };

static Library fmi;
static pthread_barrier_t barrier;

typedef struct {
    double rate_limit;
    Result result;
} Job;

static Result work(double rate_limit) {
    Instance *instance = instantiate(&fmi, fmi2CoSimulation, INITIALIZING);
    OK(set_real(instance, VR_uMax_1, rate_limit));
    Result result = seek(instance, 2000);
    release(instance);
    return result;
}

static void *worker(void *argument) {
    Job *job = argument;
    pthread_barrier_wait(&barrier); /* All start together. */
    job->result = work(job->rate_limit);
    pthread_barrier_wait(&barrier); /* All are done. */
    pthread_barrier_wait(&barrier); /* The library is unloaded. */
    return NULL;
}

int main(int argc, char **argv) {
    CHECK(argc == 4);
    fmi = load(argv);
    CHECK(pthread_barrier_init(&barrier, NULL, THREADS + 1) == 0);
    pthread_t threads[THREADS];
    Job jobs[THREADS];
    for (int k = 0; k < THREADS; k++) {
        jobs[k].rate_limit = 1 + k;
        CHECK(pthread_create(&threads[k], NULL, worker, &jobs[k]) == 0);
    }
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);

    for (int k = 0; k < THREADS; k++) {
        Result alone = work(jobs[k].rate_limit);
        CHECK(memcmp(&alone, &jobs[k].result, sizeof alone) == 0);
        CHECK(k == 0 || alone.log_volume > jobs[k - 1].result.log_volume);
    }

    unload(&fmi);
    pthread_barrier_wait(&barrier);
    for (int k = 0; k < THREADS; k++) CHECK(pthread_join(threads[k], NULL) == 0);
    CHECK(pthread_barrier_destroy(&barrier) == 0);
}
