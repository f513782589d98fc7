agent_types:
  R: {rising: {}}
ensemble:
  agents: 8  # the smallest step alone takes nine times as long
free_start:
  episodes: {A: 100_000, B: 200_000}  # C trains for as long as A, and R for half of that
sampling:
  searches: 20_000
