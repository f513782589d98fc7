/* The step loop: BATCH steps of the particles in all lanes. The paper's model takes no branch.
 * The rule numbers are those of docs/model.md. */

/* Where these are known at compile time, the loop sheds what it does not need. */
typedef struct { int senses, reorient, searching, own_h0, keep_path, parts, action; } options;

/* Rule 3 for step k of the batch before, done while the next step waits for its own results. */
INLINE void add_earlier_glow(const particles *p, int k, const constants *c, float *glow) {
    const volatile uint32_t *entries = (const uint32_t *)&p->entry[k]; /* loads beat extractions */
#pragma GCC unroll 16
    EACH_LANE(i) {
        uint32_t entry = entries[i];
        glow[entry] = fused_one(p->glow_unit[i], c->glow_left[k], glow[entry]);
    }
}

/* Rules 1 and 2: switch if choice < h_switch / h_total. */
INLINE ints choose(const motion *now, particles *p, int k, const constants *c, const workload *work, options o) {
    ints active = now->active;
    ints phase = active & c->phase_rows, state = now->place + phase;
    ints row = (p->first_row + now->place) + phase; /* the phase is known last */
    floats stay, change, scale = p->excess_scale * c->damped[k];
    look_up(work->excess, row, &stay, &change);
    floats h0_switch = o.own_h0 ? look_up_one(work->initial_switch, state)
                                : where(active, all(c->initial_switch[1]), all(c->initial_switch[0]));
    floats h_switch = fused(scale, change, h0_switch);
    floats h_total = fused(scale, stay + change, all(c->initial_total));
    ints switches = negative(fused(p->noise.choice[k] * 0x1p-31f, h_total, -h_switch));
    p->entry[k] = row + row - switches;
    if (o.searching) {
        ints ring = truncated(now->r * (float)DENSITY_BINS_PER_LENGTH);
        ring = least(most(ring, (ints){0}), c->last_density_bin + (ints){0});
        p->cell[k] = 4 * ring + (active & 2) - switches;
        p->distance[k] = now->r;
    }
    return switches;
}

INLINE void move(motion *now, const noise *noise, int k, ints switches, const constants *c, options o) {
    ints active = now->active;

    /* 4: move with the old phase and heading. */
    floats run = (floats)(active & (ints)all(c->run)), along_x, along_y;
    direction(1, &now->heading, &along_x, &along_y);
    now->x = fused(run, along_x, fused(all(c->kick), noise->x[k], o.parts ? all(0) : now->x));
    now->y = fused(run, along_y, fused(all(c->kick), noise->y[k], o.parts ? all(0) : now->y));

    /* 5: in the paper's model a passive particle's heading matters only once it switches, and an
     * active one's only if it does not. So there the heading need not wait for the choice. */
    int shortcut = o.reorient && !o.parts;
    floats spread = shortcut ? all(c->turn[1]) : where(active, all(c->turn[1]), all(c->turn[0]));
    floats heading = fused(spread, turn_of(noise, k), now->heading);
    heading -= (heading + 0x1.8p23f) - 0x1.8p23f; /* drops whole turns */
    if (o.parts) now->switched = switches;
    if (o.action) {
        now->heading = where(switches, now->heading, heading);
        return;
    }
    now->heading = o.reorient ? where(shortcut ? active : ~switches, heading, noise->new_heading[k]) : heading;
    now->active = active ^ switches;
}

/* The senses of the paper's types. */
INLINE void sense(motion *now, const constants *c, options o) {
    floats r = root(fused(now->x, now->x, now->y * now->y));
    ints bin = truncated(fused(r, all(c->bins_per_length), all(c->bin_offset)));
    bin = least(most(bin, (ints){0}), c->last_bin + (ints){0});
    now->place = o.senses == 2 ? bin + bin - negative(r - now->r) : bin;
    now->r = r;
    now->lowest = least(now->lowest, now->place + (now->active & c->phase_rows));
}

INLINE void draw_for_batch(particles *p, int registers, const workload *work, options o) {
    for (int g = 0; g < registers; g++) {
        draw_batch(&p[g].random, &p[g].noise);
        if (o.parts) draw_normals(&p[g].random, p[g].normals, BATCH * work->parts.normals);
        p[g].motion.lowest = INT32_MAX + (ints){0};
    }
}

/* Gives 0 if a compiled part is at fault. */
INLINE int step_batch(particles *restrict p, int registers, const constants *restrict c,
                      const workload *restrict work, exchange *e, options o) {
    draw_for_batch(p, registers, work, o);
    int stays_in_registers = PAPER_LANES == WIDTH && !o.parts; /* a local copy is not stored in each step */
    motion local;
    copy_motion(&local, &p->motion);
    for (int k = 0; k < BATCH; k++) {
        for (int g = 0; g < registers; g++) {
            motion *now = stays_in_registers ? &local : &p[g].motion;
            if (!o.searching) add_earlier_glow(&p[g], k, c, work->glow);
            if (o.keep_path && o.parts) fetch_position(&p[g], e, g);
            if (o.keep_path) p[g].path[k].x = now->x, p[g].path[k].y = now->y, p[g].path[k].heading = now->heading;
            move(now, &p[g].noise, k, choose(now, &p[g], k, c, work, o), c, o);
            if (!o.parts) sense(now, c, o);
        }
        if (o.parts && !finish_step(p, registers, k, c, &work->parts, e)) return 0;
    }
    if (stays_in_registers) copy_motion(&p->motion, &local);
    for (int g = 0; g < registers; g++) {
        p[g].entry[BATCH] = 2 * (p[g].first_row + p[g].motion.place + (p[g].motion.active & c->phase_rows));
        if (o.searching) p[g].distance[BATCH] = p[g].motion.r;
    }
    return 1;
}
