"""Searches with a learned policy, by a particle that misjudges its distance."""

import xarray as xr

import chemotaxis
from chemotaxis import Settings

NOISES = (0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3)


def with_noisy_distance(
    policy: xr.Dataset, run: str, settings: Settings, threads: int
) -> xr.Dataset:
    agent = run.partition("-")[0]

    def success_with(noise: float) -> float:
        noisy = settings.edited({f"agent_types.{agent}.distance.noise": noise})
        switching, free = policy["switching"], f"{agent}-free-0"
        searches = chemotaxis.run_searches(noisy, switching, as_run=free, threads=threads)
        return searches["success"].item()

    success = [success_with(noise) for noise in NOISES]
    in_sigma = {"long_name": "noise of the distance", "units": "1", "reduced_unit": "sigma"}
    return xr.Dataset(
        {"success": ("noise", success, {"long_name": "fraction of successes", "units": "1"})},
        {"noise": ("noise", list(NOISES), in_sigma)},
    )
