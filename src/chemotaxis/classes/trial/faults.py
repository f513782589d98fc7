"""Finds the cause of a fault that has stopped the step loop, by repeating the call that had it."""

import numpy as np

from chemotaxis.classes import calling
from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.compiler.compiling import ALLOWS_FAILED, FIRST_FAULT
from chemotaxis.classes.compiler.finishing import STARTS_INSIDE
from chemotaxis.classes.compiler.jitting import Jitted
from chemotaxis.classes.compiler.lanes import particle_in
from chemotaxis.classes.trial.comparing import Call, Comparison
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.stepping import Method, is_inside_at_start


def cause_of(
    exchange: np.void, methods: list[Method], jitted: dict[Prepared, Jitted], time_step: float
) -> ChemotaxisError:
    lane = int(np.argmax(exchange["ending"] < 0))
    ending = int(exchange["ending"][lane])
    p = particle_in(exchange, lane, [method.name for method in methods], time_step)
    if ending == STARTS_INSIDE:
        return is_inside_at_start(next(m.part for m in methods if m.name == "start"), p)
    if ending == ALLOWS_FAILED:
        suspects = [method for method in methods if method.name == "allows"]
    else:
        suspects = [methods[FIRST_FAULT - ending]]
    try:
        for part, name, rows, drawn in suspects:
            memory, normals = exchange["memory"][rows, lane], exchange["normal"][drawn, lane]
            call = Call(name, p, memory, exchange["random"][:, lane], normals)
            Comparison(jitted[part]).check(call.copied())
    except ChemotaxisError as error:
        return error
    places = " or ".join(method.part.place(name) for method in suspects)
    return ChemotaxisError(f"{places}: {name} has failed, but not when repeated{calling.when(p)}")
