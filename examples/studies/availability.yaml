# An hour on the campus network, whose wired links each fail at random and take a minute to repair.
name: Availability against MTBF
network: {file: ../campus.yaml}
with: {mttr: 1m, duration: 1h, effort: quick}
vary:
  mtbf: [10m, 30m, 1h, 3h]
seeds: 10
