/* The step loop: BATCH steps of the particles in all lanes, without a branch.
 * The rule numbers are those of docs/model.md. */

enum { LANES = 16, REGISTERS = LANES / WIDTH };

/* The model's numbers in single precision. */
typedef struct {
    float run, kick, turn[2], initial_switch[2], initial_total;
    float bins_per_length, bin_offset;
    float damped[BATCH]; /* (1 - damping)^k */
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
    noise noise[BATCH];
    ints entry[BATCH + 1]; /* into the tables: 2 * row + action */
    ints cell[BATCH];      /* into the density of a search: (distance, phase, action) */
    struct { floats x, y, heading; } path[BATCH];
} particles;

/* Where these are known at compile time, the loop sheds what it does not need. */
typedef struct { int senses, reorient, keep_cell, keep_path; } options;

INLINE void step(particles *p, int k, const constants *c, const float *excess, options o) {
    const noise *noise = &p->noise[k];
    ints active = p->active;
    if (o.keep_path) p->path[k].x = p->x, p->path[k].y = p->y, p->path[k].heading = p->heading;

    /* 1 and 2: switch if choice < h_switch / h_total. */
    ints row = p->first_row + p->place + (active & c->phase_rows);
    floats stay, change, scale = p->excess_scale * c->damped[k];
    look_up(excess, row, &stay, &change);
    floats h0_switch = where(active, all(c->initial_switch[1]), all(c->initial_switch[0]));
    floats h_switch = fused(scale, change, h0_switch);
    floats h_total = fused(scale, stay + change, all(c->initial_total));
    ints switches = negative(fused(noise->choice * 0x1p-31f, h_total, -h_switch));
    p->entry[k] = row + row - switches;
    if (o.keep_cell) {
        ints ring = truncated(p->r * (float)DENSITY_BINS_PER_LENGTH);
        ring = least(most(ring, (ints){0}), c->last_density_bin + (ints){0});
        p->cell[k] = 4 * ring + (active & 2) - switches;
    }

    /* 4: move with the old phase and heading. */
    floats run = (floats)(active & (ints)all(c->run)), along_x, along_y;
    direction(p->heading, &along_x, &along_y);
    p->x = fused(run, along_x, fused(all(c->kick), noise->kick_x, p->x));
    p->y = fused(run, along_y, fused(all(c->kick), noise->kick_y, p->y));

    /* 5: a passive particle's heading matters only once it switches, and an active one's
     * only if it does not. So the heading need not wait for the choice. */
    floats spread = o.reorient ? all(c->turn[1]) : where(active, all(c->turn[1]), all(c->turn[0]));
    floats heading = fused(spread, noise->turn, p->heading);
    heading -= (heading + 0x1.8p23f) - 0x1.8p23f; /* drops whole turns */
    p->heading = o.reorient ? where(active, heading, noise->new_heading) : heading;
    p->active = active ^= switches;

    /* Sense the next state. */
    floats r = root(fused(p->x, p->x, p->y * p->y));
    ints bin = truncated(fused(r, all(c->bins_per_length), all(c->bin_offset)));
    bin = least(most(bin, (ints){0}), c->last_bin + (ints){0});
    p->place = o.senses == 2 ? bin + bin - negative(r - p->r) : bin;
    p->r = r;
    p->lowest = least(p->lowest, p->place + (active & c->phase_rows));
}

/* Registers are interleaved, because one alone mostly waits for its own results. */
INLINE void step_batch(particles *restrict p, int registers, const constants *restrict c,
                       const float *restrict excess, options o) {
    for (int g = 0; g < registers; g++) {
        streams random = p[g].random;
        for (int k = 0; k < BATCH; k += 2) draw_two_steps(&random, p[g].noise + k);
        p[g].random = random;
        p[g].lowest = INT32_MAX + (ints){0};
    }
    for (int k = 0; k < BATCH; k++)
        for (int g = 0; g < registers; g++) step(&p[g], k, c, excess, o);
    for (int g = 0; g < registers; g++)
        p[g].entry[BATCH] = 2 * (p[g].first_row + p[g].place + (p[g].active & c->phase_rows));
}
