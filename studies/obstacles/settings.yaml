sampling:
  searches: 32_000  # 2,000 for each agent
variants:
  # Named after the percentage of the plane that the pillars cover. They would touch at 78.5.
  pillars-20: {world: {pillars: {spacing: 4, radius: 1.009}}}
  pillars-40: {world: {pillars: {spacing: 4, radius: 1.427}}}
  pillars-60: {world: {pillars: {spacing: 4, radius: 1.748}}}
  pillars-75: {world: {pillars: {spacing: 4, radius: 1.954}}}
  # The classes are worlds/disordered.py and tasks/any_pore.py.
  disordered-40: {world: &disordered {disordered: {spacing: 4, radius: 1.427}}}
  changing-40: {world: *disordered, task: {any_pore: {spacing: 4}}}
  wall-10: {world: {wall: {radius: 10}}}
  wall-12: {world: {wall: {radius: 12}}}
