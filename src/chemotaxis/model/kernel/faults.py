"""Finds the cause of a fault that has stopped the step loop, by repeating the call that had it."""

import math

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.kernel.comparing import Call, Comparison
from chemotaxis.model.kernel.compiling import ALLOWS_FAILED, FIRST_FAULT, Compiled
from chemotaxis.parts import calling
from chemotaxis.parts.interface import MEMORY, Particle


def particle_in(exchange: np.void, lane: int, time_step: float) -> Particle:
    x, y, turns, *last = (
        float(exchange[n][lane]) for n in ("x", "y", "heading", "last_x", "last_y")
    )
    step, active = int(exchange["step"][lane]), bool(exchange["active"][lane])
    r = math.sqrt(x * x + y * y)
    return Particle(x, y, math.tau * turns, last[0], last[1], r, time_step, step, active)


def cause_of(exchange: np.void, compiled: Compiled, time_step: float) -> ChemotaxisError:
    lane = int(np.argmax(exchange["ending"] < 0))
    ending, p = int(exchange["ending"][lane]), particle_in(exchange, lane, time_step)
    suspects, name, memory, drawn = compiled.features, "allows", np.zeros(MEMORY), range(0)
    if ending != ALLOWS_FAILED:
        index = FIRST_FAULT - ending
        suspects, name = [(compiled.features + compiled.senses)[index]], "move"
        drawn = compiled.drawn[index]
        if (number := index - len(compiled.features)) >= 0:
            name, memory = "sense", exchange["memory"][:, lane].reshape(-1, MEMORY)[number]
    call = Call(name, p, memory, exchange["random"][:, lane], exchange["normal"][drawn, lane])
    try:
        for part in suspects:
            Comparison(part).check(call.copied())
    except ChemotaxisError as error:
        return error
    places = " or ".join(part.prepared.place(name) for part in suspects)
    return ChemotaxisError(f"{places}: {name} has failed, but not when repeated{calling.when(p)}")
