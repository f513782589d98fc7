"""What a figure calls a setting, a value or a run."""

import re

# A quantity with a unit is divided by it. Lengths are in σ, and times in τ.
SETTINGS = {
    "seed": "random seed",
    "particle.peclet": "Péclet number Pe",
    "particle.persistence": r"persistence $\ell^*$",
    "particle.diffusion": "diffusion coefficient $D$",
    "particle.time_step": r"time step $\Delta t/\tau$",
    "particle.reorient": "new heading at a switch",
    "particle.passive_rotational_diffusion": r"turning in a tumble $D_\vartheta\,\tau$",
    "search.sensing_range": r"sensing range $\tilde{R}/\sigma$",
    "search.bin_width": "bin width / σ",
    "search.duration": "longest episode / τ",
    "search.found_while_running": "finds while running",
    "learning.damping": r"damping $\gamma$ per step",
    "learning.glow_decay": r"glow decay $\eta$ per step",
    "learning.glow_reset_episodes": "episodes per glow reset",
    "learning.initial_switching.passive": "$p_0$, passive → active",
    "learning.initial_switching.active": "$p_0$, active → passive",
    "learning.initial_weight": "initial weight",
    "curriculum.episodes": "episodes per start of the curriculum",
    "curriculum.distances": "curriculum starts / σ",
    "handover.episodes": "episodes per hand-over",
    "handover.distances": "hand-over starts / σ",
    "ensemble.agents": "number of agents",
    "sampling.searches": "number of searches",
    "optimising.time_weight": "weight of time in the score",
    "world.wall.radius": "wall radius / σ",
    "world.pillars.spacing": "pillar spacing / σ",
    "world.pillars.radius": "pillar radius / σ",
    "action.turn.angle": "turning angle / degrees",
    "action.turn.spread": "spread of a turn / degrees",
    "task.lattice.spacing": "target spacing / σ",
}
# These belong to one agent type.
SENSES = {
    "distance.noise": "noise in $r$ / σ",
    "closer.noise": "noise behind ω / σ",
    "closer.memory": "memory / τ",
    "clock.bins": "bins of the clock",
    "clock.width": "bin of the clock / τ",
    "rising.molecules": "molecules per τ",
    "rising.fast": "fast memory / τ",
    "rising.slow": "slow memory / τ",
}
_STARTS = {"free": "free start", "curriculum": "curriculum", "handover": "hand-overs"}


def setting_in_words(key: str) -> str:
    """The key itself, if it is a parameter of a user's class."""
    match key.split(".", 2):
        case ["agent_types", agent, parameter] if parameter in SENSES:
            return f"{agent}'s {SENSES[parameter]}"
        case ["learning", "initial_policy", agent]:
            return f"{agent}'s initial policy"
    return SETTINGS.get(key, key)


def values_in_words(values: list[object]) -> list[str]:
    """If one number needs a power of ten, all get one. A user's words are never a formula."""
    texts = [_plain(value) for value in values]
    if any(isinstance(v, float) and "e" in text for v, text in zip(values, texts, strict=True)):
        return [_as_power(float(text)) for text in texts]
    return texts


def _plain(value: object) -> str:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    if re.fullmatch(r"\d+\.0", text):  # numbers are stored as text beside a null
        return text[:-2]
    return {"true": "yes", "false": "no", "null": "not set"}.get(text, text.replace("$", r"\$"))


def _as_power(value: float) -> str:
    factor, exponent = f"{value:e}".split("e")
    times = "" if float(factor) == 1 else rf"{float(factor):g}{{\cdot}}"
    return f"${times}10^{{{int(exponent)}}}$" if value else "0"


def run_in_words(run: str) -> str:
    """Of a name such as B-r2-1000. Any other stays as it is."""
    match = re.fullmatch(rf"(\w+)(-optimised)?(?:-({'|'.join(_STARTS)})|-r([\d.]+))?-(\d+)", run)
    if not match:
        return run
    agent, optimised, named, distance, length = match.groups()
    start = f"start at {distance} σ" if distance else _STARTS[named or "free"]
    effort = f"optimised in {int(length):,} searches" if optimised else f"{int(length):,} episodes"
    return f"type {agent}, {start}, {effort}"
