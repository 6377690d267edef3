# How the messages grow with the network, when all of the paper's are sent and when only those that matter are.
name: Messages against size
network: {generate: ran}
with: {effort: quick}
vary:
  users: [4, 8, 12, 16, 20]
  exchange: [all, sparse]
seeds: 10
show: [messages, bytes, min_rate]
