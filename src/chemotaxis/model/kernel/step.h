/* The step loop: BATCH steps of the particles in all lanes, without a branch.
 * The rule numbers are those of docs/model.md. */

/* On AVX2, 16 agents that share 8 lanes leave none idle, and that gains more than a second register. */
enum { LANES = WIDTH == 8 ? 8 : 16, REGISTERS = LANES / WIDTH };

/* The model's numbers in single precision. */
typedef struct {
    float run, kick, turn[2], initial_switch[2], initial_total;
    float bins_per_length, bin_offset;
    float damped[BATCH];    /* (1 - damping)^k */
    float glow_left[BATCH]; /* of step k, at the end of its batch */
    int32_t last_bin, last_density_bin, phase_rows;
} constants;

/* WIDTH particles, and the record of their last batch. */
typedef struct {
    floats x, y, r, heading, excess_scale;
    ints active;    /* a mask */
    ints place;     /* bin * senses + omega */
    ints first_row; /* where each lane's table begins */
    ints lowest;    /* the lowest state reached: below `senses` it is a find */
    streams random;
    noise noise;
    float glow_unit[WIDTH]; /* 1 / glow_scale if the last batch's glow is yet to be added, else 0 */
    ints entry[BATCH + 1]; /* into the tables: 2 * row + action */
    ints cell[BATCH];      /* into the density of a search: (distance, phase, action) */
    struct { floats x, y, heading; } path[BATCH];
} particles;

/* Where these are known at compile time, the loop sheds what it does not need. */
typedef struct { int senses, reorient, searching, own_h0, keep_path; } options;

/* Rule 3 for step k of the batch before, done while the next step waits for its own results. */
INLINE void add_earlier_glow(const particles *p, int k, const constants *c, float *glow) {
    const volatile uint32_t *entries = (const uint32_t *)&p->entry[k]; /* loads beat extractions */
#pragma GCC unroll 16
    EACH_LANE(i) {
        uint32_t entry = entries[i];
        glow[entry] = fused_one(p->glow_unit[i], c->glow_left[k], glow[entry]);
    }
}

INLINE void step(particles *p, int k, const constants *c, const task *work, options o) {
    const noise *noise = &p->noise;
    ints active = p->active;
    if (o.keep_path) p->path[k].x = p->x, p->path[k].y = p->y, p->path[k].heading = p->heading;

    /* 1 and 2: switch if choice < h_switch / h_total. */
    ints state = p->place + (active & c->phase_rows), row = p->first_row + state;
    floats stay, change, scale = p->excess_scale * c->damped[k];
    look_up(work->excess, row, &stay, &change);
    floats h0_switch = o.own_h0 ? look_up_one(work->initial_switch, state)
                                : where(active, all(c->initial_switch[1]), all(c->initial_switch[0]));
    floats h_switch = fused(scale, change, h0_switch);
    floats h_total = fused(scale, stay + change, all(c->initial_total));
    ints switches = negative(fused(noise->choice[k] * 0x1p-31f, h_total, -h_switch));
    p->entry[k] = row + row - switches;
    if (o.searching) {
        ints ring = truncated(p->r * (float)DENSITY_BINS_PER_LENGTH);
        ring = least(most(ring, (ints){0}), c->last_density_bin + (ints){0});
        p->cell[k] = 4 * ring + (active & 2) - switches;
    }

    /* 4: move with the old phase and heading. */
    floats run = (floats)(active & (ints)all(c->run)), along_x, along_y;
    direction(1, &p->heading, &along_x, &along_y);
    p->x = fused(run, along_x, fused(all(c->kick), noise->x[k], p->x));
    p->y = fused(run, along_y, fused(all(c->kick), noise->y[k], p->y));

    /* 5: a passive particle's heading matters only once it switches, and an active one's
     * only if it does not. So the heading need not wait for the choice. */
    floats spread = o.reorient ? all(c->turn[1]) : where(active, all(c->turn[1]), all(c->turn[0]));
    floats heading = fused(spread, turn_of(noise, k), p->heading);
    heading -= (heading + 0x1.8p23f) - 0x1.8p23f; /* drops whole turns */
    p->heading = o.reorient ? where(active, heading, noise->new_heading[k]) : heading;
    p->active = active ^= switches;

    /* Sense the next state. */
    floats r = root(fused(p->x, p->x, p->y * p->y));
    ints bin = truncated(fused(r, all(c->bins_per_length), all(c->bin_offset)));
    bin = least(most(bin, (ints){0}), c->last_bin + (ints){0});
    p->place = o.senses == 2 ? bin + bin - negative(r - p->r) : bin;
    p->r = r;
    p->lowest = least(p->lowest, p->place + (active & c->phase_rows));
}

INLINE void step_batch(particles *restrict p, int registers, const constants *restrict c,
                       const task *restrict work, options o) {
    for (int g = 0; g < registers; g++) {
        draw_batch(&p[g].random, &p[g].noise);
        p[g].lowest = INT32_MAX + (ints){0};
    }
    for (int k = 0; k < BATCH; k++)
        for (int g = 0; g < registers; g++) {
            if (!o.searching) add_earlier_glow(&p[g], k, c, work->glow);
            step(&p[g], k, c, work, o);
        }
    for (int g = 0; g < registers; g++)
        p[g].entry[BATCH] = 2 * (p[g].first_row + p[g].place + (p[g].active & c->phase_rows));
}
