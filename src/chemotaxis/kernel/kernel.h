/* The interface of the C core. Python owns all memory, and the core keeps no state. */
#ifndef CHEMOTAXIS_KERNEL_H
#define CHEMOTAXIS_KERNEL_H

#include <stdint.h>

/* Noise is drawn BATCH steps at a time, and an episode begins with a new batch.
 * So BATCH is part of the definition of an agent's random stream. */
enum { BATCH = 32, START_BINS = 19, DENSITY_BINS_PER_LENGTH = 50 };
enum { LANES = 16, MOST_SENSES = 8, MOST_CHOICES = 16, MOST_NORMALS = 16, MOST_STARTS = 1000000 };
enum { MEMORY = 8, TASK_MEMORY = 64, SHARED_MEMORY = 16 }; /* numbers of a sense, of the task and of all */
enum { MEMORY_ROWS = MOST_SENSES * MEMORY + TASK_MEMORY + SHARED_MEMORY }; /* in that order */
enum { MACHINE_BYTES = 1451 * 64 }; /* no power of two, so that machines do not evict each other */
/* How a step ends. Any negative is a fault. */
enum { GOES_ON, TIMEOUT, FOUND, NO_START = -1, STARTS_INSIDE = -2 };

/* Lengths are in target diameters, angles in turns and times in steps. */
typedef struct {
    double run;           /* length of an active step */
    double kick;          /* spread of the position's noise on each axis */
    double turn[2];       /* spread of the heading's noise, by phase */
    double initial[2][2]; /* H0 of staying and of switching, by phase */
    double damping, glow_decay;
    double sensing_range, bin_width;
    double start;         /* 0 for a free start */
    int64_t episode_steps, glow_reset;
    int32_t bins;         /* with the inside and the outside bin; 1 if no distance is sensed */
    int32_t senses;       /* values of the other senses together: 1 for type A, 2 for type B */
    int32_t reorient;     /* a switch draws a new heading */
    int32_t summands;     /* 2 keeps what rounding drops from a table in a second table */
    int32_t choices;      /* in each state: 2 for a swimmer that stays or switches */
    int32_t acts;         /* the action has choices of its own, and acts on one in every step */
} model;

/* With its two tables, all that an agent is between episodes. */
typedef struct {
    uint64_t random[4];   /* SFC64: a, b, c, counter */
    double excess_scale;  /* H = H0 + excess_scale * excess */
    double glow_scale;    /* G = glow_scale * glow */
    int64_t episodes, steps, steps_to_find;
    int64_t tried[START_BINS], found[START_BINS];
} agent;

/* One step as it began, and the random numbers that it used. */
typedef struct {
    int32_t entry;        /* flat index into (phase, bin, other senses, action) */
    int32_t ending;       /* GOES_ON, TIMEOUT or FOUND */
    float x, y, heading;
    float kick_x, kick_y, turn, choice, new_heading;
} traced_step;

typedef struct {
    double reward, start_x, start_y, final_x, final_y;
    float start, final_distance;
    int32_t steps, found, switches, steps_running;
} logged_episode;

typedef struct { double sum, squares; } summed_rewards;

/* What decides where a task has its targets at one moment. */
typedef struct { double step, start_x, start_y, memory[TASK_MEMORY + SHARED_MEMORY]; } snapshot;

/* A particle whose actions come from outside. `state` is a flat index into (phase, bin, other senses). */
typedef struct { double reward; float x, y; int32_t action, state, steps, ending; } swimmer;

/* The particles as the compiled parts get them. They keep the position, in double
 * precision, as single precision would round a slow drift away.
 * The fields of Particle in model/interface.py stand here in its order: the floats first of all,
 * and the whole numbers and truths last. A truth is false if it is 0. Its memory is the last rows. */
typedef struct {
    double x[LANES], y[LANES], heading[LANES], last_x[LANES], last_y[LANES], r[LANES],
        concentration[LANES], start_x[LANES], start_y[LANES];
    double reward[LANES], memory[MEMORY_ROWS][LANES];
    uint64_t random[4][LANES];
    float turns[LANES], rounded_r[LANES]; /* the heading and r, as the step loop has them */
    float dx[LANES], dy[LANES], normal[MOST_NORMALS][LANES];
    int32_t place[LANES], ending[LANES];
    int32_t step[LANES], active[LANES], switched[LANES], free_start[LANES], choice[LANES], found[LANES];
} exchange;

/* The action, the features, the task and the senses, compiled in classes/compiler/. Their functions
 * take the same exchange twice. */
typedef struct {
    void (*finish_step)(exchange *, exchange *, uint64_t bits_of_lanes); /* NULL for the paper's model */
    void (*start)(exchange *, exchange *, uint64_t lane);  /* these two are NULL unless a task has them */
    void (*reward)(exchange *, exchange *, uint64_t lane); /* or its score */
    int32_t (*allows)(double x, double y); /* 1, 0 or a fault */
    int32_t normals;                       /* drawn for them in each step */
    int32_t has_action;                    /* which then does all that a switch does */
    int32_t has_score;                     /* which every episode gets, where only a find gets a reward */
    exchange *at_fault;                    /* is written if the work stops at a fault */
} parts;

/* What the optimiser learns from searches. A score is reward * (1 - time_weight * time / duration). */
typedef struct {
    uint64_t *sums;         /* NULL, or (entry, 2): how often it was chosen, and its gains in units */
    const double *baseline; /* for each BATCH steps of a search; a choice gains the score less this */
    double time_weight, unit;
    int32_t *choices;       /* (lane, room): the entries that each lane's search has chosen so far */
    int64_t room;           /* the steps of an episode, in whole batches */
} credit;

/* All that one call of the core is to do. */
typedef struct {
    const model *model;
    agent *agents;
    int32_t count;
    int64_t until;        /* each agent goes on to this many episodes */
    float *excess;        /* (agent, summand, entry) */
    int32_t share_table;  /* all agents search with the first table */
    float *glow;          /* (agent, summand, entry); NULL turns learning off */
    int64_t *density;     /* (distance, phase, action): steps counted when searching */
    int32_t density_bins;
    traced_step *trace;   /* NULL, or (agent, step) with room for trace_steps each */
    int64_t trace_steps;
    const int32_t *stop;  /* another thread sets it to abandon the work */
    const float *initial_switch; /* NULL, or H0 of a switch for each state of a learner */
    const float *initial_choices; /* the same of each entry, which a learner needs if its model acts */
    logged_episode *log;  /* NULL, or (agent, episode) with room for `until` each */
    summed_rewards *rewards; /* NULL, or one for each agent */
    snapshot *snapshots;  /* NULL, or (agent, batch) with room for snapshot_count each */
    int64_t snapshot_count;
    parts parts;
    swimmer *swimmers;    /* NULL, or one for each agent, which then takes `until` steps as told */
    void *machines;       /* for those: MACHINE_BYTES for each LANES, aligned to 64 bytes */
    credit credit;        /* when searching, it takes the place of the density */
} workload;

enum { BASELINE, AVX2, AVX512 };

int cpu_has(int path);
void advance(int path, const workload *);

#endif
