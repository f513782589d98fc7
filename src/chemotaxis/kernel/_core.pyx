# cython: language_level=3
"""Hands NumPy arrays to the C core, after checking that it will stay inside them."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

import numpy as np

from chemotaxis.model.interface import OWN_FIELDS


cdef extern from "source_digest.h":
    const char *SOURCE_DIGEST


cdef extern from "kernel.h" nogil:
    enum:
        BATCH
        START_BINS
        DENSITY_BINS_PER_LENGTH
        LANES
        TASK_MEMORY
        SHARED_MEMORY
        MOST_CHOICES
        MEMORY_ROWS
        MOST_NORMALS
        MOST_STARTS
        MACHINE_BYTES

    ctypedef struct model:
        double run, kick
        double turn[2]
        double initial[2][2]
        double damping, glow_decay, sensing_range, bin_width, start
        int64_t episode_steps, glow_reset
        int32_t bins, senses, reorient, summands, choices, acts

    ctypedef struct agent:
        pass

    ctypedef struct traced_step:
        pass

    ctypedef struct logged_episode:
        pass

    ctypedef struct summed_rewards:
        pass

    ctypedef struct snapshot:
        pass

    ctypedef struct swimmer:
        pass

    ctypedef struct exchange:
        pass

    ctypedef struct parts:
        void (*finish_step)(exchange *, exchange *, uint64_t) noexcept
        void (*start)(exchange *, exchange *, uint64_t) noexcept
        void (*reward)(exchange *, exchange *, uint64_t) noexcept
        int32_t (*allows)(double, double) noexcept
        int32_t normals, has_action, has_score
        exchange *at_fault

    ctypedef struct credit:
        uint64_t *sums
        const double *baseline
        double time_weight, unit
        int32_t *choices
        int64_t room

    ctypedef struct workload:
        const model *model
        agent *agents
        int32_t count
        int64_t until
        float *excess
        int32_t share_table
        float *glow
        int64_t *density
        int32_t density_bins
        traced_step *trace
        int64_t trace_steps
        const int32_t *stop
        const float *initial_switch
        const float *initial_choices
        logged_episode *log
        summed_rewards *rewards
        snapshot *snapshots
        int64_t snapshot_count
        parts parts
        swimmer *swimmers
        void *machines
        credit credit

    int c_cpu_has "cpu_has" (int path)
    void c_advance "advance" (int path, const workload *work)


BUILT_FROM = SOURCE_DIGEST.decode()
DENSITY_BIN_WIDTH = 1.0 / <int>DENSITY_BINS_PER_LENGTH
AGENT = np.dtype([
    ("random", "u8", 4), ("excess_scale", "f8"), ("glow_scale", "f8"),
    ("episodes", "i8"), ("steps", "i8"), ("steps_to_find", "i8"),
    ("tried", "i8", START_BINS), ("found", "i8", START_BINS),
])
STEP = np.dtype([("entry", "i4"), ("ending", "i4")] + [
    (name, "f4")
    for name in "x y heading kick_x kick_y turn choice new_heading".split()
])
EPISODE = np.dtype([
    *[(name, "f8") for name in "reward start_x start_y final_x final_y".split()],
    ("start", "f4"), ("final_distance", "f4"),
    *[(name, "i4") for name in "steps found switches steps_running".split()],
])
REWARDS = np.dtype([("sum", "f8"), ("squares", "f8")])
SNAPSHOT = np.dtype([
    ("step", "f8"), ("start_x", "f8"), ("start_y", "f8"),
    ("task_memory", "f8", TASK_MEMORY), ("memory", "f8", SHARED_MEMORY),
])
SWIMMER = np.dtype([
    ("reward", "f8"), ("x", "f4"), ("y", "f4"),
    *[(name, "i4") for name in "action state steps ending".split()],
])
EXCHANGE = np.dtype([
    *[(name, "f8", LANES) for name, kind in OWN_FIELDS.items() if kind is float],
    ("reward", "f8", LANES), ("memory", "f8", (MEMORY_ROWS, LANES)), ("random", "u8", (4, LANES)),
    *[(name, "f4", LANES) for name in ("turns", "rounded_r", "dx", "dy")],
    ("normal", "f4", (MOST_NORMALS, LANES)), ("place", "i4", LANES), ("ending", "i4", LANES),
    *[(name, "i4", LANES) for name, kind in OWN_FIELDS.items() if kind is not float],
], align=True)
TRIED_STARTS, BYTES_OF_A_MACHINE = <int>MOST_STARTS, <int>MACHINE_BYTES
STEPS_PER_SNAPSHOT = STEPS_PER_BASELINE = <int>BATCH
assert SWIMMER.itemsize == sizeof(swimmer) and SNAPSHOT.itemsize == sizeof(snapshot)
assert AGENT.itemsize == sizeof(agent) and STEP.itemsize == sizeof(traced_step)
assert EPISODE.itemsize == sizeof(logged_episode)
assert EXCHANGE.itemsize == sizeof(exchange), "Particle differs from `exchange` in kernel.h"


cdef void *address(array, dtype, tuple shape) except? NULL:
    if array is None:
        return NULL
    if array.dtype != dtype or array.shape != shape or not array.flags.carray:
        raise ValueError(f"the kernel needs a contiguous {dtype} array of shape {shape}")
    return <void *><size_t>array.ctypes.data


cdef parts parts_of(compiled, at_fault):
    cdef parts made = parts(NULL, NULL, NULL, NULL, 0, 0, 0, NULL)
    made.at_fault = <exchange *>address(at_fault, EXCHANGE, (1,))
    if compiled is not None:
        if not 0 <= compiled.normals <= MOST_NORMALS:
            raise ValueError("too many normal numbers in a step")
        made.normals, made.has_action = compiled.normals, compiled.has_action
        made.has_score = compiled.has_score
        (<size_t *>&made.finish_step)[0] = compiled.finish_step.address
        (<size_t *>&made.allows)[0] = compiled.allows.address
        (<size_t *>&made.start)[0] = compiled.start.address if compiled.start else 0
        (<size_t *>&made.reward)[0] = compiled.reward.address if compiled.reward else 0
    return made


cdef credit credit_of(given, model m) except *:
    cdef credit made = credit(NULL, NULL, 0, 0, NULL, 0)
    if given is not None:
        batches = (m.episode_steps + <int>BATCH - 1) // <int>BATCH
        made.time_weight, made.unit, made.room = given.time_weight, given.unit, batches * <int>BATCH
        made.sums = <uint64_t *>address(given.sums, np.int64, (2, m.bins, m.senses, m.choices, 2))
        made.baseline = <double *>address(given.baseline, np.float64, (batches,))
        made.choices = <int32_t *>address(given.choices, np.int32, (<int>LANES, made.room))
    return made


def cpu_has(int path):
    return bool(c_cpu_has(path))


def advance(
    int path, dict constants, agents, int64_t until, excess, stop,
    glow=None, density=None, trace=None, initial_switch=None, log=None, compiled=None,
    rewards=None, snapshots=None, crediting=None, initial_choices=None,
):
    """Gives the particles as they were at a fault of the `compiled` parts, or else None."""
    cdef model m = constants
    cdef workload work
    count = len(agents)
    work.share_table = glow is None and (len(excess) == 1 or crediting is not None)
    tables = (1 if work.share_table else count, m.summands, 2, m.bins, m.senses, m.choices)
    if not c_cpu_has(path):
        raise ValueError("this CPU lacks that code path")
    if sum([array is not None for array in (glow, density, crediting)]) != 1:
        raise ValueError("give either glow, to learn, or density or crediting, to search")
    if not 2 <= m.choices <= (<int>MOST_CHOICES if m.acts and compiled is not None else 2):
        raise ValueError("the kernel cannot take so many choices")
    if glow is not None and (log is not None or (m.acts and initial_choices is None)):
        raise ValueError("a learner keeps no log, and needs H0 for choices of its own")
    if excess.size >= 2**31:
        raise ValueError("too many agents for one call")
    if count == 0:
        return None
    at_fault = np.zeros(1, EXCHANGE)
    work.parts = parts_of(compiled, at_fault)
    work.log = <logged_episode *>address(log, EPISODE, (count, until))
    work.rewards = <summed_rewards *>address(rewards, REWARDS, (count,))
    work.snapshot_count = 0 if snapshots is None else snapshots.shape[1]
    work.snapshots = <snapshot *>address(snapshots, SNAPSHOT, (count, work.snapshot_count))
    work.credit = credit_of(crediting, m)
    work.model = &m
    work.swimmers = NULL
    work.count = count
    work.until = until
    work.agents = <agent *>address(agents, AGENT, (count,))
    work.excess = <float *>address(excess, np.float32, tables)
    work.glow = <float *>address(glow, np.float32, tables)
    work.density_bins = 0 if density is None else len(density)
    work.density = <int64_t *>address(density, np.int64, (work.density_bins, 2, 2))
    work.trace_steps = 0 if trace is None else trace.shape[1]
    work.trace = <traced_step *>address(trace, STEP, (count, work.trace_steps))
    work.stop = <int32_t *>address(stop, np.int32, (1,))
    work.initial_switch = <float *>address(initial_switch, np.float32, tables[2:5])
    work.initial_choices = <float *>address(initial_choices, np.float32, tables[2:])
    with nogil:
        c_advance(path, &work)
    return at_fault[0] if (at_fault["ending"] < 0).any() else None


def steer(int path, dict constants, agents, swimmers, machines, int64_t steps, compiled, snapshots):
    """Takes `steps` steps, or with none begins the first episodes. Gives what `advance` does."""
    cdef model m = constants
    cdef workload work
    count, at_fault = len(agents), np.zeros(1, EXCHANGE)
    if not c_cpu_has(path) or machines.ctypes.data % 64:
        raise ValueError("this CPU lacks that code path, or the machines are not aligned")
    memset(&work, 0, sizeof(workload))
    work.model, work.count, work.until = &m, count, steps
    work.parts = parts_of(compiled, at_fault)
    work.agents = <agent *>address(agents, AGENT, (count,))
    work.swimmers = <swimmer *>address(swimmers, SWIMMER, (count,))
    work.snapshots, work.snapshot_count = <snapshot *>address(snapshots, SNAPSHOT, (count,)), 1
    work.machines = address(machines, np.uint8, (-(-count // <int>LANES) * BYTES_OF_A_MACHINE,))
    with nogil:
        c_advance(path, &work)
    return at_fault[0] if compiled and (at_fault["ending"] < 0).any() else None
