/* The step loop: BATCH steps of the particles in all lanes. The paper's model takes no branch.
 * The rule numbers are those of docs/model.md. */

/* Where these are known at compile time, the loop sheds what it does not need. */
typedef struct { int senses, reorient, searching, own_h0, keep_path, parts, action, acts; } options;

/* Rule 3 for step k of the batch before, done while the next step waits for its own results. */
INLINE void add_earlier_glow(const particles *p, int k, const constants *c, float *glow) {
    const volatile uint32_t *entries = (const uint32_t *)&p->entry[k]; /* loads beat extractions */
#pragma GCC unroll 16
    EACH_LANE(i) {
        uint32_t entry = entries[i];
        glow[entry] = fused_one(p->glow_unit[i], c->glow_left[k], glow[entry]);
    }
}

/* Reads the `count` floats of rows[i] for each lane i. */
INLINE void look_up_row(const float *table, int count, ints rows, floats *values) {
    ints first = rows * count;
    for (int n = 0; n + 1 < count; n += 2) look_up(table + n, 1, first, &values[n], &values[n + 1]);
    if (count % 2) values[count - 1] = look_up_one(table + count - 1, first);
}

/* Rule 2: the last choice whose h, with that of all later choices, reaches the lot's share of the total.
 * Small lots have the finest grain, so they go to the later choices, which are mostly the rare ones. */
INLINE ints weighted_draw(ints row, ints state, floats scale, floats lot, int count, const workload *work, options o) {
    floats h[MOST_CHOICES], h0[MOST_CHOICES], total = {0};
    look_up_row(work->excess, count, row, h);
    if (!o.searching) look_up_row(work->initial_choices, count, state, h0);
    for (int n = count - 1; n >= 0; n--) h[n] = total += o.searching ? h[n] : fused(scale, h[n], h0[n]);
    ints choice = {0};
    for (int n = 1; n < count; n++) choice -= lot * total <= h[n];
    return choice;
}

/* The same for two choices, as a mask: switch if lot < h_switch / h_total. */
INLINE ints draw_of_switch(ints row, ints state, floats scale, floats lot, ints active, const constants *c,
                           const workload *work, options o) {
    floats stay, change;
    look_up(work->excess, 2, row, &stay, &change);
    floats h0_switch = o.own_h0 ? look_up_one(work->initial_switch, state)
                                : where(active, all(c->initial_switch[1]), all(c->initial_switch[0]));
    floats h_switch = fused(scale, change, h0_switch);
    floats h_total = fused(scale, stay + change, all(c->initial_total));
    return negative(fused(lot, h_total, -h_switch));
}

/* Gives the mask of the lanes that switch. With choices of its own, a swimmer does so by changing its choice. */
INLINE ints take_choice(motion *now, ints choice, options o) {
    ints switches = o.acts ? (choice != now->choice) & (now->choice >= 0) : -choice;
    now->choice = choice;
    return now->switched = switches;
}

/* Rules 1 and 2. */
INLINE ints choose(motion *now, particles *p, int k, const constants *c, const workload *work, options o) {
    ints active = now->active, switches;
    ints phase = active & c->phase_rows, state = now->place + phase;
    ints row = (p->first_row + now->place) + phase; /* the phase is known last */
    floats scale = p->excess_scale * c->damped[k], lot = p->noise.choice[k] * 0x1p-31f;
    if (o.acts) {
        ints choice = c->choices == 4 ? weighted_draw(row, state, scale, lot, 4, work, o) /* unrolled */
                                      : weighted_draw(row, state, scale, lot, c->choices, work, o);
        switches = take_choice(now, choice, o);
        p->entry[k] = row * c->choices + now->choice;
    } else {
        switches = draw_of_switch(row, state, scale, lot, active, c, work, o);
        p->entry[k] = row + row - switches;
        if (o.parts) take_choice(now, -switches, o);
    }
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
    if (o.action) {
        now->heading = o.acts ? heading : where(switches, now->heading, heading);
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
