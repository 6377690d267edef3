# yaml-language-server: $schema=../docs/scenario.schema.json
#
# A campus of 3 routers, 8 base stations and 8 users. Each user downloads from one router, and
# ranflow raises the slowest download as far as the backhaul and the air allow.
#
#   ranflow solve examples/campus.yaml     in one process
#   ranflow run examples/campus.yaml       one process per node, and the coordinator
#
# docs/scenario.md describes every key.
version: 1
name: campus
rate_unit: Mbit/s
tones: 2
tone_bandwidth_hz: 5.0e+6

# Positions are in metres and serve only for drawing. A station's power is its budget over both
# tones, in the unit of the users' noise, which is 1 unless given.
nodes:
  - {id: r1, kind: router, x: 250, y: 420}
  - {id: r2, kind: router, x: 750, y: 420}
  - {id: r3, kind: router, x: 500, y: -20}
  - {id: b1, kind: bs, power: 100, x: 100, y: 600}
  - {id: b2, kind: bs, power: 100, x: 400, y: 640}
  - {id: b3, kind: bs, power: 100, x: 700, y: 650}
  - {id: b4, kind: bs, power: 100, x: 960, y: 540}
  - {id: b5, kind: bs, power: 100, x: 880, y: 200}
  - {id: b6, kind: bs, power: 100, x: 600, y: 180}
  - {id: b7, kind: bs, power: 100, x: 330, y: 160}
  - {id: b8, kind: bs, power: 100, x: 60, y: 280}
  - {id: u1, kind: user, x: 40, y: 680}
  - {id: u2, kind: user, x: 190, y: 660}
  - {id: u3, kind: user, x: 560, y: 720}
  - {id: u4, kind: user, x: 900, y: 650}
  - {id: u5, kind: user, x: 960, y: 130}
  - {id: u6, kind: user, x: 640, y: 280}
  - {id: u7, kind: user, x: 420, y: 90}
  - {id: u8, kind: user, x: 130, y: 200}

# A capacity holds for each direction. No single failure cuts a station off.
links:
  # The core ring.
  - {from: r1, to: r2, capacity: 200}
  - {from: r2, to: r3, capacity: 200}
  - {from: r1, to: r3, capacity: 200}
  # Fibre to six of the stations.
  - {from: r1, to: b1, capacity: 60}
  - {from: r2, to: b3, capacity: 60}
  - {from: r2, to: b4, capacity: 60}
  - {from: r3, to: b5, capacity: 60}
  - {from: r3, to: b6, capacity: 60}
  - {from: r1, to: b7, capacity: 60}
  # Thin microwave hops. They feed b2 and b8, and are all that b1 has left when r1-b1 fails.
  - {from: b1, to: b2, capacity: 4}
  - {from: b2, to: b3, capacity: 10}
  - {from: b3, to: b4, capacity: 10}
  - {from: b4, to: b5, capacity: 10}
  - {from: b5, to: b6, capacity: 10}
  - {from: b6, to: b7, capacity: 10}
  - {from: b7, to: b8, capacity: 20}
  - {from: b1, to: b8, capacity: 4}

# A gain is |h|² on each tone: here (200 m / distance)³ with some fading. Stations within 300 m of
# a user may serve it, those within 500 m interfere, and the rest are not heard.
channels:
  - {bs: b1, user: u1, gain: [5.2, 6.5]}
  - {bs: b2, user: u1, gain: [0.2, 0.033], serves: false}
  - {bs: b8, user: u1, gain: [0.084, 0.23], serves: false}
  - {bs: b1, user: u2, gain: [7.8, 7.8]}
  - {bs: b2, user: u2, gain: [0.88, 1.1]}
  - {bs: b8, user: u2, gain: [0.19, 0.09], serves: false}
  - {bs: b3, user: u3, gain: [4.2, 3]}
  - {bs: b2, user: u3, gain: [2, 1.2]}
  - {bs: b4, user: u3, gain: [0.087, 0.047], serves: false}
  - {bs: b1, user: u3, gain: [0.091, 0.075], serves: false}
  - {bs: b4, user: u4, gain: [3.2, 4.6]}
  - {bs: b3, user: u4, gain: [1.3, 2]}
  - {bs: b5, user: u4, gain: [0.11, 0.17], serves: false}
  - {bs: b5, user: u5, gain: [9.4, 12]}
  - {bs: b6, user: u5, gain: [0.12, 0.32], serves: false}
  - {bs: b4, user: u5, gain: [0.048, 0.1], serves: false}
  - {bs: b6, user: u6, gain: [4.6, 7.6]}
  - {bs: b5, user: u6, gain: [0.7, 1.1]}
  - {bs: b7, user: u6, gain: [0.22, 0.16], serves: false}
  - {bs: b3, user: u6, gain: [0.18, 0.089], serves: false}
  - {bs: b4, user: u6, gain: [0.14, 0.035], serves: false}
  - {bs: b2, user: u6, gain: [0.073, 0.093], serves: false}
  - {bs: b7, user: u7, gain: [6.8, 5.9]}
  - {bs: b6, user: u7, gain: [0.88, 0.63]}
  - {bs: b8, user: u7, gain: [0.13, 0.1], serves: false}
  - {bs: b5, user: u7, gain: [0.017, 0.093], serves: false}
  - {bs: b8, user: u8, gain: [8.1, 8.8]}
  - {bs: b7, user: u8, gain: [1.3, 1.2]}
  - {bs: b1, user: u8, gain: [0.082, 0.14], serves: false}
  - {bs: b6, user: u8, gain: [0.062, 0.063], serves: false}

# Add `weight: 2` to give a flow twice the others' rate, or `floor: 5` to ask for 5 Mbit/s.
commodities:
  - {id: c1, from: r1, to: u1}
  - {id: c2, from: r2, to: u2}
  - {id: c3, from: r3, to: u3}
  - {id: c4, from: r1, to: u4}
  - {id: c5, from: r2, to: u5}
  - {id: c6, from: r1, to: u6}
  - {id: c7, from: r3, to: u7}
  - {id: c8, from: r2, to: u8}

# Remove the comment marks to cut b1's fibre once the plan has settled, and then repair it.
# events:
#   - {at: converged, action: link-down, link: r1-b1}
#   - {at: converged, action: link-up, link: r1-b1}
