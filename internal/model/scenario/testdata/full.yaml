version: 1
name: Zürich
rate_unit: kbit/s
tones: 2
tone_bandwidth_hz: 1.8e+5
nodes:
  - {id: r1, kind: router}
  - {id: 7, kind: router}
  - {id: b1, kind: bs, power: 100, x: 0, y: -2.5}
  - {id: b2, kind: bs, power: 1, antennas: 2}
  - {id: u1, kind: user, noise: 1.0e-13}
  - {id: u2, kind: user}
links:
  - {from: r1, to: b1, capacity: 50}
  - {from: r1, to: b1, capacity: 0}
  - {id: fibre, from: 7, to: b2, capacity: 2.5, directed: true}
  - {from: r1, to: r1, capacity: 1}
channels:
  - {bs: b1, user: u1, gain: [1.0e-16, 1000000]}
  - {bs: b1, user: u2, gain: [0, 0.5], serves: false}
  - {bs: b2, user: u2, taps: [[[[1, 0], [0, -1]]], [[[0.5, 0.25], [2, 3]]]]}
commodities:
  - {id: c1, from: r1, to: u1, weight: 2}
  - {id: c2, from: 7, to: u2, floor: 0}
events:
  - {at: 300, action: link-down, link: b1-r1#2}
  - {at: converged, action: capacity, link: fibre, value: 0}
  - {at: 0, action: impair, link: u1-b1@1, delay: 20ms, jitter: 1.5ms, loss: 0.1, from: u1}
  - {at: converged, action: node-down, node: b2}
