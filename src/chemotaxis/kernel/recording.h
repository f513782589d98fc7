/* What can be recorded of a batch of steps: their distances, their choices, or all of each step. */

static void count_density(machine *m, int g, ints steps) {
    particles *p = &m->particles[g];
    int64_t *density = m->work.density;
    if (lane_bits(steps < BATCH))
        for (int k = 0; k < BATCH; k++) p->cell[k] &= k < steps;
    const uint32_t *cell = (const uint32_t *)p->cell;
#pragma GCC unroll 16
    for (int n = 0; n < BATCH * WIDTH; n++) density[cell[n]]++;
    /* Steps after an episode's end, and those of idle lanes, went to cell 0. */
    EACH_LANE_OF(i, steps < BATCH) density[0] -= BATCH - steps[i];
}

static void count_for_log(machine *m, int g, ints steps) {
    const particles *p = &m->particles[g];
    for (int k = 0; k < BATCH; k++) {
        ints cell = p->cell[k] & (k < steps);
        m->progress[g].switches += cell & 1;
        m->progress[g].steps_running += cell >> 1 & 1;
    }
}

/* The paper's particles have gone on to the end of the batch, so their last place is taken from the path. */
static void log_episode(const machine *m, int l, int64_t steps, int found, double reward) {
    const particles *p = &m->particles[l / WIDTH];
    const progress *now = &m->progress[l / WIDTH];
    const exchange *e = &m->exchange;
    const lane *lane = &m->lanes[l];
    int i = l % WIDTH, k = (steps - 1) % BATCH + 1;
    logged_episode *entry = &m->work.log[lane->agent * m->work.until + m->work.agents[lane->agent].episodes];
    *entry = (logged_episode){reward, e->start_x[l], e->start_y[l], e->x[l], e->y[l], lane->start, p->distance[k][i],
                              steps, found, now->switches[i], now->steps_running[i]};
    if (m->work.parts.finish_step) return;
    entry->start_x = lane->start;
    entry->final_x = k < BATCH ? p->path[k].x[i] : p->motion.x[i];
    entry->final_y = k < BATCH ? p->path[k].y[i] : p->motion.y[i];
}

static void take_snapshot(const machine *m, int l, int64_t number) {
    const exchange *e = &m->exchange;
    if (!m->work.snapshots || number >= m->work.snapshot_count) return;
    snapshot *s = &m->work.snapshots[m->lanes[l].agent * m->work.snapshot_count + number];
    s->step = e->step[l], s->start_x = e->start_x[l], s->start_y = e->start_y[l];
    for (int n = 0; n < TASK_MEMORY + SHARED_MEMORY; n++) s->memory[n] = e->memory[MOST_SENSES * MEMORY + n][l];
}

static void trace(machine *m, int l, int steps, int ending) {
    const particles *p = &m->particles[l / WIDTH];
    const noise *n = &p->noise;
    int32_t i = l % WIDTH, index = m->lanes[l].agent;
    int64_t in_episode = m->model.episode_steps - m->progress[l / WIDTH].steps_left[i];
    int64_t done = m->work.agents[index].steps + in_episode - steps;
    take_snapshot(m, l, (in_episode + BATCH - 1) / BATCH);
    for (int k = 0; k < steps && done + k < m->work.trace_steps; k++) {
        m->work.trace[index * m->work.trace_steps + done + k] = (traced_step){
            p->entry[k][i] - m->model.choices * p->first_row[i], k == steps - 1 ? ending : 0,
            p->path[k].x[i], p->path[k].y[i], p->path[k].heading[i],
            n->x[k][i], n->y[k][i], turn_of(n, k)[i], n->choice[k][i] * 0x1p-31f, n->new_heading[k][i]};
    }
}
