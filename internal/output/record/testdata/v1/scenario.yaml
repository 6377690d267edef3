version: 1
name: stored
rate_unit: Mnat/s
tones: 2
tone_bandwidth_hz: 2.0e6
nodes:
  - {id: r1, kind: router}
  - {id: "=edge", kind: router}
  - {id: b1, kind: bs, power: 10, x: 0, y: 50, antennas: 2}
  - {id: b2, kind: bs, power: 5, x: 300, y: 50}
  - {id: u1, kind: user, noise: 0.5}
  - {id: u2, kind: user}
links:
  - {from: r1, to: b1, capacity: 50}
  - {id: spare, from: r1, to: b1, capacity: 3, directed: true}
  - {from: r1, to: b2, capacity: 20}
channels:
  - {bs: b1, user: u1, taps: [[[[1, 0], [0, 1]]], [[[0.5, 0.5], [0.2, 0]]]]}
  - {bs: b2, user: u1, gain: [0.1, 0.1], serves: false}
  - {bs: b2, user: u2, gain: [1.2, 0.3]}
commodities:
  - {id: c1, from: r1, to: u1, weight: 2}
  - {id: c2, from: r1, to: u2, floor: 1}
  - {id: c3, from: r1, to: b2, floor: 100}
  - {id: c4, from: r1, to: "=edge"}
events:
  - {at: 2, action: impair, link: r1-b2, delay: 20ms, jitter: 5ms, loss: 0.1, from: r1}
  - {at: 4, action: link-down, link: r1-b1}
  - {at: 6, action: capacity, link: spare, value: 4}
  - {at: converged, action: node-down, node: b2}
