"""Keeps the results and the training of release 1.0 usable.

That release named its code by a digest of each whole file, where later ones name a revision.
"""

from typing import Any

_STATE_MODULES = {
    "kernel": "8a605325f82cc33f",
    "kernel.agents": "1dc5c9eff2b876ad",
    "settings.derived": "fc32bd245fb8dab1",
    "training.block": "da1016726d32a7ee",
    "training.windows": "fe849b39d93eeb6e",
}
_MERGING_MODULES = {
    "axes": "1b07abaf216ba2cf",
    "estimates": "8491746ad310c973",
    "training.merge": "8d5f3270cd74330e",
}
_STATE_CODE = {
    name: {"kernel": "1", "train_block": "1", "agent type": senses}
    for name, senses in (("A", "0: phase distance"), ("B", "1: phase closer distance"))
}

KEYS = (
    "seed", "particle.peclet", "particle.persistence", "particle.time_step", "particle.reorient",
    "particle.passive_rotational_diffusion", "search.sensing_range", "search.bin_width",
    "search.duration", "learning.damping", "learning.glow_decay", "learning.glow_reset_episodes",
    "learning.initial_switching.passive", "learning.initial_switching.active",
    "learning.initial_weight", "curriculum.episodes", "curriculum.distances",
)  # fmt: skip
"""The settings that decided training in that release. The provenance of a state always has them."""


def in_todays_terms(provenance: dict[str, Any]) -> dict[str, Any]:
    """Replaces the digests of its training code by revision 1, which computes the same bits.

    Its later stages keep their digests, and so are redone.
    """
    code = provenance["code"]
    if not _STATE_MODULES.items() <= code.items():
        return provenance
    known, today = _STATE_MODULES, _STATE_CODE[provenance["run"][0]]
    if _MERGING_MODULES.items() <= code.items():
        known, today = known | _MERGING_MODULES, today | {"training": "1"}
    return provenance | {"code": today | {k: v for k, v in code.items() if k not in known}}


def in_its_terms(state_provenance: dict[str, Any]) -> dict[str, Any]:
    """Puts its digests back, since the name of a folder of states was derived from them."""
    same = state_provenance["code"] == _STATE_CODE.get(state_provenance["run"][0])
    return state_provenance | {"code": _STATE_MODULES} if same else state_provenance


def kernel_revision(stored: object) -> object:
    return "1" if stored == _STATE_MODULES["kernel"] else stored
