/* What can be recorded of a batch of steps: their distances, or all of each step. */

static void count_density(machine *m, int g, ints steps) {
    particles *p = &m->particles[g];
    int64_t *density = m->task.density;
    if (lane_bits(steps < BATCH))
        for (int k = 0; k < BATCH; k++) p->cell[k] &= k < steps;
    const uint32_t *cell = (const uint32_t *)p->cell;
#pragma GCC unroll 16
    for (int n = 0; n < BATCH * WIDTH; n++) density[cell[n]]++;
    /* Steps after an episode's end, and those of idle lanes, went to cell 0. */
    EACH_LANE_OF(i, steps < BATCH) density[0] -= BATCH - steps[i];
}

static void trace(machine *m, int l, int steps, int ending) {
    const particles *p = &m->particles[l / WIDTH];
    const noise *n = &p->noise;
    int32_t i = l % WIDTH, index = m->lanes[l].agent;
    int64_t in_episode = m->model.episode_steps - m->progress[l / WIDTH].steps_left[i];
    int64_t done = m->task.agents[index].steps + in_episode - steps;
    for (int k = 0; k < steps && done + k < m->task.trace_steps; k++) {
        m->task.trace[index * m->task.trace_steps + done + k] = (traced_step){
            p->entry[k][i] - 2 * p->first_row[i], k == steps - 1 ? ending : 0,
            p->path[k].x[i], p->path[k].y[i], p->path[k].heading[i],
            n->x[k][i], n->y[k][i], turn_of(n, k)[i], n->choice[k][i] * 0x1p-31f, n->new_heading[k][i]};
    }
}
