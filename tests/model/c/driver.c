/* Runs the C core without Python: reads a workload from stdin, and writes what became of it.
 * Each array is allocated on its own, so that a sanitizer sees any step outside it. */
#include <stdio.h>
#include <stdlib.h>

#include "kernel.h"

static void *read_new(size_t size) {
    void *memory = malloc(size);
    if (fread(memory, 1, size, stdin) != size) exit(2);
    return memory;
}

int main(int count, char **words) {
    if (count != 7) return 2;
    int path = atoi(words[1]);
    int32_t stop = 0;
    model *m = read_new(sizeof *m);
    workload work = {.model = m, .count = atoi(words[2]), .until = atoi(words[3]), .stop = &stop,
                 .density_bins = atoi(words[4]), .trace_steps = atoi(words[5])};
    size_t table = sizeof(float) * 4 * m->bins * m->senses * m->summands;
    size_t sums = atoi(words[6]) ? 4 * table : 0, batches = (m->episode_steps + BATCH - 1) / BATCH;
    size_t tables = work.density_bins || sums ? table : table * work.count;
    size_t agents = sizeof(agent) * work.count, density = 32 * work.density_bins;
    size_t trace = sizeof(traced_step) * work.trace_steps * work.count;
    work.agents = read_new(agents);
    work.excess = read_new(tables);
    if (trace) work.trace = read_new(trace);
    if (density) work.density = read_new(density);
    else if (!sums) work.glow = read_new(tables);
    else {
        double *baseline = malloc(sizeof *baseline * batches);
        int32_t *choices = malloc(sizeof *choices * LANES * BATCH * batches);
        for (size_t n = 0; n < batches; n++) baseline[n] = n / 32.0;
        work.credit = (credit){read_new(sums), baseline, 0.5, 0x1p-20, choices, BATCH * batches};
    }
    work.share_table = !work.glow;
    if (!cpu_has(path)) return 3;
    advance(path, &work);
    fwrite(work.agents, 1, agents, stdout);
    fwrite(work.excess, 1, tables, stdout);
    if (trace) fwrite(work.trace, 1, trace, stdout);
    if (sums) fwrite(work.credit.sums, 1, sums, stdout);
    else fwrite(density ? (void *)work.density : work.glow, 1, density ? density : tables, stdout);
    return 0;
}
