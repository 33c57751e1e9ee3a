each:
  capacity: 290
  guaranteed: 280
  holds: 40
  guaranteed_show: 0.8
  guaranteed_rate: 120
  guaranteed_walk_cost: 400
  hold_show: 0.6
  hold_rate: 80
  hold_walk_cost: 20
  walk_in_requests: 5
  walk_in_dispersion: 20
  walk_in_rate: 300
  seed: 1
together:
  capacity: 20
  guaranteed: 15
  holds: 1
  guaranteed_show: 1
  walk_in_rate: 600
