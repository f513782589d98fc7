/* The kernel's random numbers and nothing else: the floor under the cost of a step. */
#include <stdio.h>
#include <time.h>

#include "kernel.h"
#include "vectors.h"

#include "noise.h"

int main(void) {
    enum { BATCHES = 20000 };
    streams random;
    static noise batch;
    for (int j = 0; j < 4; j++) EACH_LANE(i) random.half[HALF(i)][j][SLOT(i)] = 12345u * (4 * i + j);
    clock_t began = clock();
    for (int n = 0; n < BATCHES; n++) {
        draw_batch(&random, &batch);
        __asm__ volatile("" : : "r"(&batch) : "memory"); /* as if each batch were used */
    }
    printf("%f\n", 1e9 * (clock() - began) / CLOCKS_PER_SEC / BATCHES / BATCH / WIDTH);
}
