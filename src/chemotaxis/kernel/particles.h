/* What the step loop works on. A lane is the place of one particle in the vector registers. */

/* In the paper's model on AVX2, 16 agents that share 8 lanes leave none idle, and that gains more
 * than a second register. */
enum { REGISTERS = LANES / WIDTH, PAPER_LANES = WIDTH == 8 ? 8 : LANES };

/* The model's numbers in single precision. */
typedef struct {
    float run, kick, turn[2], initial_switch[2], initial_total;
    float bins_per_length, bin_offset;
    float damped[BATCH];    /* (1 - damping)^k */
    float glow_left[BATCH]; /* of step k, at the end of its batch */
    int32_t last_bin, last_density_bin, phase_rows, choices;
} constants;

/* What each step changes. */
typedef struct {
    floats x, y;    /* with compiled parts, only the last step's displacement */
    floats r, heading;
    ints active;    /* a mask */
    ints switched;  /* a mask too, kept only for compiled parts */
    ints choice;    /* also only for those. It is negative before an episode's first step */
    ints place;     /* bin * senses + the value of the other senses */
    ints lowest;    /* the lowest state reached: in the paper's model, below `senses` it is a find */
} motion;

/* Field by field, since gcc would copy the whole through memory, in narrow pieces. */
INLINE void copy_motion(motion *to, const motion *from) {
    to->x = from->x, to->y = from->y, to->r = from->r, to->heading = from->heading;
    to->active = from->active, to->switched = from->switched, to->place = from->place, to->lowest = from->lowest;
    to->choice = from->choice;
}

/* WIDTH particles, and the record of their last batch. */
typedef struct {
    motion motion;
    floats excess_scale;
    ints first_row; /* where each lane's table begins */
    streams random;
    noise noise;
    float glow_unit[WIDTH]; /* 1 / glow_scale if the last batch's glow is yet to be added, else 0 */
    ints entry[BATCH + 1]; /* into the tables: choices * row + choice */
    ints cell[BATCH];      /* into the density of a search: (distance, phase, switched) */
    floats distance[BATCH + 1]; /* of a search, as each step begins */
    struct { floats x, y, heading; } path[BATCH];
    floats normals[BATCH * MOST_NORMALS]; /* for compiled parts */
} particles;
