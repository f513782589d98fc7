/* The working state of one call: which agent is in which lane, and how far it has come. */

enum { IDLE = -1 };

typedef struct { int32_t agent; double start; } lane;

typedef double doubles __attribute__((vector_size(8 * WIDTH)));

/* What changes in every batch, for the lanes of one register. */
typedef struct {
    doubles excess_scale, glow_scale;
    ints steps_left; /* in the episode; 0 in an idle lane */
    ints switches, steps_running; /* in the episode, counted only for a log */
} progress;

typedef struct {
    workload work;
    model model;
    constants constants;
    double damped[BATCH + 1], faded[BATCH + 1]; /* powers of 1 - damping and 1 - glow_decay */
    int32_t entries, last_seated, lanes_in_use, at_fault;
    int64_t steps_taken; /* when steered */
    lane lanes[LANES];
    progress progress[REGISTERS];
    particles particles[REGISTERS];
    exchange exchange __attribute__((aligned(64)));
} machine;

static void prepare(machine *m, const workload *work) {
    const model *model = work->model;
    *m = (machine){.work = *work, .model = *model, .entries = 2 * model->bins * model->senses * model->choices,
                   .last_seated = -1, .lanes_in_use = work->parts.finish_step ? LANES : PAPER_LANES,
                   .damped = {1}, .faded = {1}};
    m->constants = (constants){
        .run = model->run, .kick = model->kick, .turn = {model->turn[0], model->turn[1]},
        .initial_switch = {model->initial[0][1], model->initial[1][1]},
        .initial_total = model->initial[0][0] + model->initial[0][1],
        .bins_per_length = 1 / model->bin_width, .bin_offset = 1 - 0.5 / model->bin_width,
        .last_bin = model->bins - 1, .last_density_bin = work->density_bins - 1,
        .phase_rows = model->bins * model->senses, .choices = model->choices};
    for (int k = 0; k < BATCH; k++) {
        m->damped[k + 1] = m->damped[k] * (1 - model->damping);
        m->faded[k + 1] = m->faded[k] * (1 - model->glow_decay);
        m->constants.damped[k] = unless_negligible(m->damped[k]);
        m->constants.glow_left[BATCH - 1 - k] = unless_negligible(m->faded[k]);
    }
    for (int l = 0; l < LANES; l++) m->lanes[l].agent = IDLE, m->exchange.ending[l] = TIMEOUT;
}

INLINE table table_of(const machine *m, float *tables, int32_t index) {
    float *values = tables + (int64_t)index * m->model.summands * m->entries;
    return (table){values, m->model.summands == 2 ? values + m->entries : NULL, m->entries};
}
