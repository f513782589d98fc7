/* Steps particles whose actions come from outside, as in a Gymnasium environment. Each LANES of
 * them have a machine of their own, which lasts from one call to the next. */

static void report(const machine *m, int l, swimmer *s) {
    const particles *p = &m->particles[l / WIDTH];
    int i = l % WIDTH, has_parts = !!m->work.parts.finish_step;
    s->state = p->motion.place[i] + (p->motion.active[i] & m->constants.phase_rows);
    s->x = has_parts ? m->exchange.x[l] : p->motion.x[i];
    s->y = has_parts ? m->exchange.y[l] : p->motion.y[i];
    if (has_parts) s->ending = m->exchange.ending[l];
    else s->ending = s->state < m->model.senses ? FOUND : s->steps == m->model.episode_steps ? TIMEOUT : GOES_ON;
    s->reward = s->ending > GOES_ON ? reward_of(&m->work.parts, &m->exchange, l, s->ending == FOUND) : 0;
    take_snapshot(m, l, 0);
}

/* A switch happens in the first step, and a choice of the action's own holds for all.
 * An episode that ended in an earlier call begins anew. */
static void steer_lanes(machine *m, swimmer *swimmers, int count, int64_t steps) {
    options o = {m->model.senses, m->model.reorient, .parts = !!m->work.parts.finish_step,
                 .action = m->work.parts.has_action, .acts = m->model.acts};
    int registers = (count + WIDTH - 1) / WIDTH, ended[LANES];
    ints choices[REGISTERS] = {0};
    for (int l = 0; l < count; l++)
        ended[l] = swimmers[l].ending, choices[l / WIDTH][l % WIDTH] = swimmers[l].action;
    for (; steps > 0; steps--) {
        int k = m->steps_taken++ % BATCH;
        if (k == 0) draw_for_batch(m->particles, registers, &m->work, o);
        for (int g = 0; g < registers; g++) {
            motion *now = &m->particles[g].motion;
            move(now, &m->particles[g].noise, k, take_choice(now, choices[g], o), &m->constants, o);
            if (!o.parts) sense(now, &m->constants, o);
            if (!o.acts) choices[g] = (ints){0};
        }
        m->at_fault = o.parts && !finish_step(m->particles, registers, k, &m->constants, &m->work.parts, &m->exchange);
        if (m->at_fault) return;
        for (int l = 0; l < count; l++)
            if (!swimmers[l].ending) swimmers[l].steps++, report(m, l, &swimmers[l]);
    }
    for (int l = 0; l < count; l++) {
        if (!ended[l]) continue;
        if (m->steps_taken) keep_stream(m, l);
        begin_episode(m, l);
        swimmers[l].steps = 0;
        report(m, l, &swimmers[l]);
    }
}

/* With no steps, every particle begins its first episode. */
static void steer(const workload *work) {
    for (int32_t first = 0; first < work->count; first += LANES) {
        machine *m = (machine *)((char *)work->machines + (int64_t)first / LANES * MACHINE_BYTES);
        int count = work->count - first < LANES ? work->count - first : LANES;
        if (!work->until) prepare(m, work);
        m->work = *work;
        for (int l = 0; l < count; l++) {
            m->lanes[l].agent = first + l;
            if (!work->until) work->swimmers[first + l].ending = TIMEOUT;
        }
        steer_lanes(m, work->swimmers + first, count, work->until);
        if (!m->at_fault) continue;
        *work->parts.at_fault = m->exchange;
        return;
    }
}

_Static_assert(sizeof(machine) <= MACHINE_BYTES, "kernel.h must give a machine more room");
