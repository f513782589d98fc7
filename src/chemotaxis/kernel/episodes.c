/* Feeds agents through the lanes of the step loop, and does their bookkeeping between
 * batches. Compiled once for each code path, with ADVANCE naming the entry point. */
#include "kernel.h"
#include "vectors.h"

#include "noise.h"
#include "particles.h"
#include "parts.h"
#include "step.h"
#include "tables.h"

#include "machine.h"

#include "crediting.h"
#include "learning.h"
#include "recording.h"

/* Agents take turns in the lanes. A learner keeps its lane, and its tables in the cache, for a
 * number of episodes and not of steps, so that quick and slow agents finish together. */
enum { TURN_EPISODES = 32 };

/* The number of the interval (n - 1, n] that holds a position, forgiving rounding errors. */
static int32_t interval(double position, int32_t count) {
    double number = position + (1 - 1e-9);
    return number < 1 ? 1 : number > count ? count : (int32_t)number;
}

static uint64_t next_word(agent *a) {
    uint64_t word;
    SFC64(a->random, word, ROTATED);
    return word;
}

static void lend_stream(particles *p, int i, const agent *a) {
    for (int j = 0; j < 4; j++) p->random.half[HALF(i)][j][SLOT(i)] = a->random[j];
}

static void seed_parts(exchange *e, int l, agent *a) {
    for (int j = 0; j < 4; j++) e->random[j][l] = next_word(a);
}

/* Offers the task and the world a start at the distance r. Gives NO_START if another must be drawn. */
static int32_t try_start(machine *m, int l, agent *a, double r) {
    const parts *parts = &m->work.parts;
    particles *p = &m->particles[l / WIDTH];
    exchange *e = &m->exchange;
    put_at(p, e, l, r, next_word(a));
    e->free_start[l] = !m->model.start;
    if (parts->start) {
        seed_parts(e, l, a);
        parts->start(e, e, l);
        if (e->ending[l] < 0) return e->ending[l];
    }
    int32_t allowed = parts->allows(e->x[l], e->y[l]);
    if (allowed <= 0) return allowed ? allowed : NO_START;
    int was_moved = e->x[l] != e->start_x[l] || e->y[l] != e->start_y[l];
    if (!parts->start) seed_parts(e, l, a);
    lend_stream(p, l % WIDTH, a);
    sense_start(p, &m->constants, parts, e, l);
    return e->ending[l] == STARTS_INSIDE && !was_moved ? NO_START : e->ending[l];
}

/* The paper's model is isotropic, so there an episode starts on the x axis. */
static void begin_episode(machine *m, int l) {
    const model *model = &m->model;
    const parts *parts = &m->work.parts;
    lane *lane = &m->lanes[l];
    agent *a = &m->work.agents[lane->agent];
    particles *p = &m->particles[l / WIDTH];
    progress *now = &m->progress[l / WIDTH];
    int32_t i = l % WIDTH, ending = NO_START;
    double range = model->sensing_range, r = 0;
    if (m->at_fault) return;
    for (int tries = 0; ending == NO_START && tries < MOST_STARTS; tries++) {
        uint64_t word = next_word(a);
        double area = ((word >> 24) + 1) * 0x1p-40;
        r = model->start ? model->start : __builtin_sqrt(0.25 + area * (range * range - 0.25));
        p->motion.heading[i] = (word & 0xffffff) * 0x1p-24f - 0.5f;
        ending = parts->finish_step ? try_start(m, l, a, r) : GOES_ON;
    }
    if (parts->finish_step) {
        m->at_fault = (m->exchange.ending[l] = ending) < 0;
        if (__builtin_fabs(m->exchange.r[l] - r) > 1e-12 * r) r = m->exchange.rounded_r[l]; /* by the task */
        take_snapshot(m, l, 0);
    } else {
        lend_stream(p, i, a);
        p->motion.place[i] = interval((r - 0.5) / model->bin_width, model->bins - 2) * model->senses;
        p->motion.active[i] = 0;
    }
    p->motion.x[i] = p->motion.r[i] = lane->start = r;
    p->motion.y[i] = 0;
    p->first_row[i] = m->work.share_table ? 0 : lane->agent * model->summands * 2 * m->constants.phase_rows;
    p->excess_scale[i] = now->excess_scale[i] = a->excess_scale;
    now->glow_scale[i] = a->glow_scale;
    now->steps_left[i] = model->episode_steps;
    now->switches[i] = now->steps_running[i] = 0;
}

/* An agent takes its random stream back from its lane. */
static void keep_stream(machine *m, int l) {
    const streams *random = &m->particles[l / WIDTH].random;
    for (int j = 0; j < 4; j++)
        m->work.agents[m->lanes[l].agent].random[j] = random->half[HALF(l % WIDTH)][j][SLOT(l % WIDTH)];
}

#include "steering.h"

static int is_seated(const machine *m, int32_t index) {
    for (int l = 0; l < m->lanes_in_use; l++)
        if (m->lanes[l].agent == index) return 1;
    return 0;
}

static int first_idle_lane(const machine *m) {
    int l = 0;
    while (l < m->lanes_in_use && m->lanes[l].agent != IDLE) l++;
    return l;
}

/* Frees a lane, and seats the next agent that has episodes left, if there is one. That gets the
 * first idle lane, so that the slowest agents gather in one register and the others can rest. */
static void seat_next(machine *m, int freed) {
    m->lanes[freed] = (lane){.agent = IDLE};
    m->progress[freed / WIDTH].steps_left[freed % WIDTH] = 0;
    int l = first_idle_lane(m);
    for (int32_t n = 1; n <= m->work.count; n++) {
        int32_t index = (m->last_seated + n) % m->work.count;
        if (m->work.agents[index].episodes < m->work.until && !is_seated(m, index)) {
            m->lanes[l].agent = m->last_seated = index;
            begin_episode(m, l);
            return;
        }
    }
}

static void end_episode(machine *m, int l, int found) {
    lane *lane = &m->lanes[l];
    agent *a = &m->work.agents[lane->agent];
    int i = l % WIDTH;
    const progress *now = &m->progress[l / WIDTH];
    keep_stream(m, l);
    int64_t steps = m->model.episode_steps - now->steps_left[i];
    a->excess_scale = now->excess_scale[i];
    a->glow_scale = now->glow_scale[i];
    double reward = reward_of(&m->work.parts, &m->exchange, l, found);
    if (m->work.log) log_episode(m, l, steps, found, reward);
    if (m->work.rewards)
        m->work.rewards[lane->agent].sum += reward, m->work.rewards[lane->agent].squares += reward * reward;
    if (m->work.credit.sums) credit_choices(m, l, steps, reward);
    a->episodes++;
    a->steps += steps;
    a->steps_to_find += found ? steps : 0;
    int start_bin = interval((lane->start - 0.5) / (m->model.sensing_range - 0.5) * START_BINS, START_BINS) - 1;
    a->tried[start_bin]++;
    a->found[start_bin] += found;
    if (m->work.glow) {
        table glow = table_of(m, m->work.glow, lane->agent);
        table excess = table_of(m, m->work.excess, lane->agent);
        if (reward > 0 || (found && reward == 0)) /* rule 7, which cannot take a negative score */
            add_table(excess, glow.values, reward * a->glow_scale / a->excess_scale);
        if (a->episodes % m->model.glow_reset == 0) {
            memset(glow.values, 0, sizeof(float) * glow.size * m->model.summands);
            a->glow_scale = 1;
        }
    }
    int keeps_lane = m->work.glow && a->episodes % TURN_EPISODES && l < first_idle_lane(m);
    if (keeps_lane && a->episodes < m->work.until) begin_episode(m, l);
    else seat_next(m, l);
}

/* Rule 6: the step of the last batch that found the target, or 0. */
static int finding_step(const machine *m, int l, int steps) {
    const particles *p = &m->particles[l / WIDTH];
    int i = l % WIDTH;
    if (m->work.parts.finish_step)
        return steps ? m->exchange.step[l] - (m->model.episode_steps - m->progress[l / WIDTH].steps_left[i]) : 0;
    for (int k = 1; k <= steps; k++)
        if (p->entry[k][i] / 2 - p->first_row[i] < m->model.senses) return k;
    return 0;
}

static void settle_batch(machine *m, int g) {
    progress *now = &m->progress[g];
    ints steps = least(now->steps_left, BATCH + (ints){0}), found = {0};
    ints may_have_found = m->work.parts.finish_step ? REGISTER(ints, m->exchange.ending, g) == FOUND
                                                    : m->particles[g].motion.lowest < m->model.senses;
    EACH_LANE_OF(i, may_have_found) {
        found[i] = finding_step(m, g * WIDTH + i, steps[i]);
        if (found[i]) steps[i] = found[i];
    }
    now->steps_left -= steps;
    ints ended = (steps > 0) & ((found > 0) | (now->steps_left == 0));
    if (m->work.glow) learn(m, g, steps, ended);
    else if (m->work.credit.sums) note_choices(m, g, steps);
    else count_density(m, g, steps);
    if (m->work.log) count_for_log(m, g, steps);
    if (m->work.trace)
        EACH_LANE_OF(i, steps > 0) trace(m, g * WIDTH + i, steps[i], found[i] ? FOUND : ended[i] ? TIMEOUT : GOES_ON);
    EACH_LANE_OF(i, ended) end_episode(m, g * WIDTH + i, found[i] > 0);
}

/* The number of registers up to the last busy lane. */
static int busy_registers(const machine *m) {
    int l = m->lanes_in_use;
    while (l > 0 && m->lanes[l - 1].agent == IDLE) l--;
    return (l + WIDTH - 1) / WIDTH;
}

/* Each kind of step loop is a function of its own, so that it has all registers to itself. */
#define LOOP_WITH_PARTS(name, ...)                                                                      \
    static __attribute__((noinline)) int name(machine *m, int registers, const workload *work) {        \
        options o = {0, m->model.reorient, !work->glow, !!work->initial_switch, !!work->trace, 1, __VA_ARGS__}; \
        return step_batch(m->particles, registers, &m->constants, work, &m->exchange, o);               \
    }
LOOP_WITH_PARTS(batch_of_switches, .action = work->parts.has_action)
LOOP_WITH_PARTS(batch_of_choices, .action = 1, .acts = 1)

#define PAPERS_LOOP(name, ...)                                                          \
    static __attribute__((noinline)) void name(machine *m, int n, const workload *work) {   \
        int registers = PAPER_LANES == WIDTH ? 1 : n;                                   \
        step_batch(m->particles, registers, &m->constants, work, NULL, (options){__VA_ARGS__}); \
    }
PAPERS_LOOP(any_batch, m->model.senses, m->model.reorient, !work->glow, !!work->initial_switch,
            work->trace || work->log)
PAPERS_LOOP(learn_a, 1, 1)
PAPERS_LOOP(learn_b, 2, 1)
PAPERS_LOOP(learn_a_with_own_h0, 1, 1, .own_h0 = 1)
PAPERS_LOOP(learn_b_with_own_h0, 2, 1, .own_h0 = 1)
PAPERS_LOOP(search_a, 1, 1, .searching = 1)
PAPERS_LOOP(search_b, 2, 1, .searching = 1)
PAPERS_LOOP(log_a, 1, 1, .searching = 1, .keep_path = 1)
PAPERS_LOOP(log_b, 2, 1, .searching = 1, .keep_path = 1)

static __attribute__((noinline)) void run_episodes(const workload *work) {
    machine m;
    prepare(&m, work);
    for (int l = 0; l < m.lanes_in_use; l++) seat_next(&m, l);
    for (int n; !m.at_fault && (n = busy_registers(&m)) && !__atomic_load_n(work->stop, __ATOMIC_RELAXED);) {
        int is_a = m.model.senses == 1;
        if (work->parts.finish_step) m.at_fault = !(m.model.acts ? batch_of_choices : batch_of_switches)(&m, n, work);
        else if (work->trace || !m.model.reorient) any_batch(&m, n, work);
        else if (work->log) (is_a ? log_a : log_b)(&m, n, work);
        else if (!work->glow) (is_a ? search_a : search_b)(&m, n, work);
        else if (work->initial_switch) (is_a ? learn_a_with_own_h0 : learn_b_with_own_h0)(&m, n, work);
        else (is_a ? learn_a : learn_b)(&m, n, work);
        for (int g = 0; g < n && !m.at_fault; g++) settle_batch(&m, g);
    }
    if (m.at_fault) *work->parts.at_fault = m.exchange;
}

void ADVANCE(const workload *work) { (work->swimmers ? steer : run_episodes)(work); }
