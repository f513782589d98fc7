/* What can be recorded of a batch of steps: their distances, or all of each step. */

static void count_density(machine *m, int g, ints steps) {
    const particles *p = &m->particles[g];
    int32_t cell[BATCH][WIDTH], counted[BATCH][WIDTH];
    for (int k = 0; k < BATCH; k++) {
        ints bin = truncated(p->distance[k] * (float)DENSITY_BINS_PER_LENGTH);
        ints active = p->entry[k] >= 2 * m->constants.phase_rows;
        bin = least(most(bin, (ints){0}), m->task.density_bins - 1 + (ints){0}); /* idle lanes stray */
        memcpy(cell[k], &(ints[]){4 * bin + (active & 2) + (p->entry[k] & 1)}, sizeof(ints));
        memcpy(counted[k], &(ints[]){(k < steps) & 1}, sizeof(ints));
    }
    int64_t *density = m->task.density;
    for (int k = 0; k < BATCH; k++)
#pragma GCC unroll 16
        EACH_LANE(i) density[cell[k][i]] += counted[k][i];
}

static void trace(machine *m, int l, int steps, int ending) {
    const particles *p = &m->particles[l / WIDTH];
    int32_t i = l % WIDTH, index = m->lanes[l].agent;
    int64_t done = m->task.agents[index].steps + m->model.episode_steps - m->progress[l / WIDTH].steps_left[i] - steps;
    for (int k = 0; k < steps && done + k < m->task.trace_steps; k++) {
        const noise *n = &p->noise[k];
        m->task.trace[index * m->task.trace_steps + done + k] = (traced_step){
            p->entry[k][i] - 2 * p->first_row[i], k == steps - 1 ? ending : 0,
            p->path[k].x[i], p->path[k].y[i], p->path[k].heading[i],
            n->kick_x[i], n->kick_y[i], n->turn[i], n->choice[i] * 0x1p-31f, n->new_heading[i]};
    }
}
