/* Hands the particles to the senses and features that Numba has compiled, and takes them back.
 * Those see only the lanes whose episodes go on. */

#define REGISTER(type, array, g) ((type *)(array))[g]

INLINE void fetch_position(particles *p, const exchange *e, int g) {
    EACH_LANE(i) p->x[i] = e->x[g * WIDTH + i], p->y[i] = e->y[g * WIDTH + i];
}

/* Whatever a part returns, the step loop stays within its tables. */
INLINE ints within_table(ints place, const constants *c) {
    return least(most(place, (ints){0}), c->phase_rows - 1 + (ints){0});
}

/* The world's features act, the senses are read, and rule 6 is applied. Gives 0 at a fault. */
INLINE int finish_step(particles *p, int registers, int k, const constants *c, const parts *parts,
                       exchange *e) {
    unsigned going_on = 0, faults = 0;
    for (int g = 0; g < registers; g++) {
        REGISTER(floats, e->dx, g) = p[g].x;
        REGISTER(floats, e->dy, g) = p[g].y;
        REGISTER(floats, e->heading, g) = p[g].heading;
        REGISTER(ints, e->active, g) = p[g].active;
        for (int n = 0; n < parts->normals; n++)
            REGISTER(floats, e->normal[n], g) = p[g].normals[n * BATCH + k];
        going_on |= lane_bits(REGISTER(ints, e->ending, g) == GOES_ON) << g * WIDTH;
    }
    /* Neighbouring lanes go in one call, so that it can use vector instructions. */
    for (int first, end; going_on; going_on &= ~0u << end) {
        first = __builtin_ctz(going_on);
        end = first + __builtin_ctz(~(going_on >> first));
        parts->finish_step(e, e, first, end);
    }
    for (int g = 0; g < registers; g++) {
        p[g].place = within_table(REGISTER(ints, e->place, g), c);
        p[g].heading = REGISTER(floats, e->heading, g);
        p[g].r = REGISTER(floats, e->r, g);
        faults |= lane_bits(negative((floats)REGISTER(ints, e->ending, g)));
    }
    return !faults;
}

/* Puts a particle at the distance r in a uniform direction, and gives what the world says to it. */
static int32_t try_start(const parts *parts, exchange *e, int l, double r, uint64_t word) {
    floats angle = all((word >> 40) * 0x1p-24f - 0.5f), along_x, along_y;
    direction(1, &angle, &along_x, &along_y);
    double x = along_x[0], y = along_y[0], length = r / __builtin_sqrt(x * x + y * y);
    return parts->allows(e->x[l] = x * length, e->y[l] = y * length);
}

/* Reads the senses at an episode's start, with a blank memory. `p` holds lane l. */
static void sense_start(particles *p, const constants *c, const parts *parts, exchange *e, int l) {
    int i = l % WIDTH;
    streams random = p->random; /* the other lanes' streams must not move on */
    floats normals[MOST_NORMALS];
    draw_normals(&random, normals, MOST_NORMALS);
    for (int n = 0; n < MOST_NORMALS; n++) e->normal[n][l] = normals[n][i];
    for (int j = 0; j < 4; j++) p->random.half[HALF(i)][j][SLOT(i)] = random.half[HALF(i)][j][SLOT(i)];
    for (int n = 0; n < MOST_SENSES * MEMORY; n++) e->memory[n][l] = 0;
    e->dx[l] = e->dy[l] = e->active[l] = 0;
    e->heading[l] = p->heading[i];
    e->step[l] = -1;
    parts->finish_step(e, e, l, l + 1);
    p->place[i] = within_table(e->place[l] + (ints){0}, c)[0];
}
