# The whole workflow in about a minute on two cores. Too short to judge the trained claims.
free_start:
  episodes: {A: 10_000, B: 10_000}
fixed_start:
  episodes: 10_000
  distances: [2, 5, 8]
sampling:
  searches: 20_000
