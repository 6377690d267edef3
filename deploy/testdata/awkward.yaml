# Ids that YAML, a shell, an engine's variables or DNS would take for something else.
version: 1
name: "2 Awkward $names"
nodes:
  - {id: coordinator, kind: router}
  - {id: "$HOME ${X:-y} $(id) $$", kind: router}
  - {id: "No", kind: router}
  - {id: "1e3", kind: router}
  - {id: "it's \"b\" #1: {{.x}} \\", kind: bs, power: 10}
  - {id: "--Zürich 東京", kind: user}
links:
  - {from: coordinator, to: "$HOME ${X:-y} $(id) $$", capacity: 1}
  - {from: coordinator, to: "No", capacity: 1}
  - {from: "$HOME ${X:-y} $(id) $$", to: "1e3", capacity: 9}
  - {from: "No", to: "1e3", capacity: 9}
  - {from: "1e3", to: "it's \"b\" #1: {{.x}} \\", capacity: 9}
channels:
  - {bs: "it's \"b\" #1: {{.x}} \\", user: "--Zürich 東京", gain: [2]}
commodities:
  - {id: c1, from: coordinator, to: "--Zürich 東京"}
