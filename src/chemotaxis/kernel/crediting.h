/* For the optimiser: when a search ends, each choice that it made is credited with its score.
 * The sums are of whole numbers, so the order in which searches end cannot change them. */

/* Keeps the last batch's choices until the search ends. */
static void note_choices(machine *m, int g, ints steps) {
    const particles *p = &m->particles[g];
    EACH_LANE_OF(i, steps > 0) {
        int64_t before = m->model.episode_steps - m->progress[g].steps_left[i] - steps[i];
        int32_t *choices = m->work.credit.choices + (g * WIDTH + i) * m->work.credit.room + before;
#pragma GCC unroll 32
        for (int k = 0; k < BATCH; k++) choices[k] = p->entry[k][i];
    }
}

INLINE void credit_entry(uint64_t *sums, int64_t entry, uint64_t times, uint64_t gain) {
    typedef uint64_t pair __attribute__((vector_size(16), aligned(8)));
    ((pair *)sums)[entry] += (pair){times, times * gain};
}

/* Additions to one entry wait for each other, so a batch that never left its entry makes only one. */
INLINE void credit_batch(uint64_t *sums, const int32_t *choices, int64_t steps, uint64_t gain) {
    ints differs = {0}, some;
    for (int k = 0; k < BATCH; k += WIDTH) memcpy(&some, choices + k, sizeof some), differs |= some != choices[0];
    if (steps < BATCH)
        for (int k = 0; k < steps; k++) credit_entry(sums, choices[k], 1, gain);
    else if (!lane_bits(differs)) credit_entry(sums, choices[0], BATCH, gain);
    else
#pragma GCC unroll 32
        for (int k = 0; k < BATCH; k++) credit_entry(sums, choices[k], 1, gain);
}

static void credit_choices(machine *m, int l, int64_t steps, double reward) {
    const credit c = m->work.credit;
    double score = reward * (1 - c.time_weight * steps / m->model.episode_steps);
    for (int64_t first = 0; first < steps; first += BATCH) {
        double units = (score - c.baseline[first / BATCH]) / c.unit;
        int64_t gain = __builtin_fabs(units) < 0x1p62 ? units : 0; /* Python then takes a larger unit */
        credit_batch(c.sums, c.choices + l * c.room + first, steps - first, gain);
    }
}
