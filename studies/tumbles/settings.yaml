# No new heading at a switch (studies/tumbles/README.md). A variant is named after D_ϑ in a tumble.
free_start:
  episodes: {A: 100_000, B: 100_000}
variants:
  rate-1:
    particle: {reorient: false}
  rate-10:
    particle: {reorient: false, passive_rotational_diffusion: 10}
  rate-100:
    particle: {reorient: false, passive_rotational_diffusion: 100}
  rate-1000:
    particle: {reorient: false, passive_rotational_diffusion: 1000}
