/* Learning from a batch of steps: each step adds to the agent's glow G, and both G and H - H0 decay. */

/* Applies rule 3, and the damping of rule 7, for the steps that the agent in one lane took. */
static void learn_in_lane(machine *m, int l, int steps, double *excess_scale, double *glow_scale) {
    const particles *p = &m->particles[l / WIDTH];
    int32_t i = l % WIDTH, index = m->lanes[l].agent;
    table glow = table_of(m, m->work.glow, index);
    decay(table_of(m, m->work.excess, index), excess_scale, m->damped[steps]);
    decay(glow, glow_scale, m->faded[steps]);
    float unit = 1 / (float)*glow_scale;
    const float *left = m->constants.glow_left + BATCH - steps;
    for (int k = 0; k < steps; k++)
        add_to_entry(glow, p->entry[k][i] - m->model.choices * p->first_row[i], unit, left[k]);
}

/* The same for all lanes of a register. Usually only the scales change here, and the step loop adds
 * this batch's glow during the next one, while it waits for its own results. The glow is added at
 * once if the episode has ended, as a reward may need it, or if a scale must be folded into its table. */
static void learn(machine *m, int g, ints steps, ints ended) {
    particles *p = &m->particles[g];
    progress *now = &m->progress[g], before = *now;
    now->excess_scale *= m->damped[BATCH];
    now->glow_scale *= m->faded[BATCH];
    floats excess_scale = __builtin_convertvector(now->excess_scale, floats);
    floats glow_scale = __builtin_convertvector(now->glow_scale, floats);
    ints plain = (steps > 0) & ~ended & (excess_scale > SMALL_SCALE) & (glow_scale > SMALL_SCALE);
    if (m->model.summands == 2) plain = (ints){0};
    EACH_LANE_OF(i, ~plain) {
        double excess = before.excess_scale[i], glow = before.glow_scale[i];
        if (steps[i]) learn_in_lane(m, g * WIDTH + i, steps[i], &excess, &glow);
        now->excess_scale[i] = excess, now->glow_scale[i] = glow;
    }
    p->excess_scale = __builtin_convertvector(now->excess_scale, floats);
    floats unit = where(plain, 1 / glow_scale, all(0));
    memcpy(p->glow_unit, &unit, sizeof unit);
}
