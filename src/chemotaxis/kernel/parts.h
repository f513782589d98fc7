/* Hands the particles to the parts of the model that Numba has compiled, and takes them back.
 * Those see only the lanes whose episodes go on. */

#define REGISTER(type, array, g) ((type *)(array))[g]

INLINE void fetch_position(particles *p, const exchange *e, int g) {
    EACH_LANE(i) p->motion.x[i] = e->x[g * WIDTH + i], p->motion.y[i] = e->y[g * WIDTH + i];
}

/* Whatever a part returns, the step loop stays within its tables. */
INLINE ints within_table(ints place, const constants *c) {
    return least(most(place, (ints){0}), c->phase_rows - 1 + (ints){0});
}

/* The action, the world and the task act, the senses are read, and rule 6 is applied. Gives 0 at a fault. */
INLINE int finish_step(particles *p, int registers, int k, const constants *c, const parts *parts,
                       exchange *e) {
    unsigned going_on = 0, faults = 0;
    for (int g = 0; g < registers; g++) {
        REGISTER(floats, e->dx, g) = p[g].motion.x;
        REGISTER(floats, e->dy, g) = p[g].motion.y;
        REGISTER(floats, e->turns, g) = p[g].motion.heading;
        REGISTER(ints, e->active, g) = p[g].motion.active;
        REGISTER(ints, e->switched, g) = p[g].motion.switched;
        REGISTER(ints, e->choice, g) = p[g].motion.choice;
        for (int n = 0; n < parts->normals; n++)
            REGISTER(floats, e->normal[n], g) = p[g].normals[n * BATCH + k];
    }
    for (int g = 0; g < REGISTERS; g++) {
        REGISTER(ints, e->place, g) = REGISTER(ints, e->ending, g) != GOES_ON; /* -1 leaves a lane alone */
        going_on |= lane_bits(REGISTER(ints, e->ending, g) == GOES_ON) << g * WIDTH;
    }
    parts->finish_step(e, e, going_on);
    for (int g = 0; parts->reward && g < registers; g++)
        EACH_LANE_OF(i, REGISTER(ints, e->ending, g) >= (parts->has_score ? TIMEOUT : FOUND)) {
            int l = g * WIDTH + i;
            if (going_on >> l & 1) e->found[l] = e->ending[l] == FOUND, parts->reward(e, e, l);
        }
    for (int g = 0; g < registers; g++) {
        p[g].motion.place = within_table(REGISTER(ints, e->place, g), c);
        p[g].motion.heading = REGISTER(floats, e->turns, g);
        p[g].motion.r = REGISTER(floats, e->rounded_r, g);
        if (parts->has_action) p[g].motion.active = REGISTER(ints, e->active, g);
        faults |= lane_bits(negative((floats)REGISTER(ints, e->ending, g)));
    }
    return !faults;
}

/* Of an episode that has ended. A score takes its place. */
static double reward_of(const parts *parts, const exchange *e, int l, int found) {
    return !(found || parts->has_score) ? 0 : parts->reward ? e->reward[l] : 1;
}

/* Puts the particle of lane l, which `p` holds, at the distance r in a uniform direction. */
static void put_at(const particles *p, exchange *e, int l, double r, uint64_t word) {
    floats angle = all((word >> 40) * 0x1p-24f - 0.5f), along_x, along_y;
    direction(1, &angle, &along_x, &along_y);
    double x = along_x[0], y = along_y[0], length = r / __builtin_sqrt(x * x + y * y);
    e->x[l] = e->last_x[l] = e->start_x[l] = x * length;
    e->y[l] = e->last_y[l] = e->start_y[l] = y * length;
    e->r[l] = r, e->concentration[l] = __builtin_nan("");
    e->turns[l] = p->motion.heading[l % WIDTH];
    e->dx[l] = e->dy[l] = e->active[l] = e->switched[l] = e->step[l] = e->ending[l] = 0;
    e->choice[l] = e->found[l] = 0;
    for (int n = 0; n < MEMORY_ROWS; n++) e->memory[n][l] = 0;
}

/* Reads the senses at an episode's start. */
static void sense_start(particles *p, const constants *c, const parts *parts, exchange *e, int l) {
    int i = l % WIDTH;
    streams random = p->random; /* the other lanes' streams must not move on */
    floats normals[MOST_NORMALS];
    draw_normals(&random, normals, MOST_NORMALS);
    for (int n = 0; n < MOST_NORMALS; n++) e->normal[n][l] = normals[n][i];
    for (int j = 0; j < 4; j++) p->random.half[HALF(i)][j][SLOT(i)] = random.half[HALF(i)][j][SLOT(i)];
    p->motion.heading[i] = e->turns[l];
    p->motion.active[i] = e->active[l];
    p->motion.choice[i] = -1;
    e->start_x[l] = e->x[l], e->start_y[l] = e->y[l];
    e->step[l] = -1;
    for (int n = 0; n < LANES; n++) e->place[n] = -(n != l);
    parts->finish_step(e, e, 1u << l);
    p->motion.place[i] = within_table(e->place[l] + (ints){0}, c)[0];
}
