agent_types:
  R: {rising: {}}
ensemble:
  agents: 8  # the smallest step alone takes nine times as long
free_start:
  episodes: {A: 100_000, B: 300_000}  # C and R train for as long as A
sampling:
  searches: 20_000
