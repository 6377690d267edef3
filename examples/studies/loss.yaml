# What lost messages cost: time and messages if they are sent again, and rate if they are not.
name: Rate against loss
network: {generate: ran, stations: 20, users: 10}
with: {effort: quick}
vary:
  loss: [0, 0.1, 0.3, 0.5, 0.7, 0.9]
  delivery: [reliable, best-effort]
seeds: 10
show: [min_rate, simulated_seconds, transmissions]
