# Half an hour on the campus network, whose wired links or nodes fail at random and take a minute to repair.
# Other paths stand in for a link, but nothing does for the router or the user at which a commodity ends.
name: Availability against MTBF
network: {file: ../campus.yaml}
with: {mttr: 1m, duration: 30m, effort: quick}
vary:
  mtbf: [15m, 30m, 1h, 2h]
  fail: [wired, nodes]
seeds: 10
show: [availability, mean_min_rate]
