# How the messages grow with the network, with all of the paper's and with sparse exchange.
name: Messages against size
network: {generate: ran}
with: {effort: quick}
vary:
  users: [4, 8, 12, 16, 20]
  exchange: [all, sparse]
seeds: 10
show: [messages, bytes, min_rate]
