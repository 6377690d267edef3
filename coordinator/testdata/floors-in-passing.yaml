version: 1
rate_unit: Mnat/s
nodes:
  - {id: r1, kind: router}
  - {id: r2, kind: router}
  - {id: r3, kind: router}
  - {id: r4, kind: router}
links:
  - {from: r1, to: r2, capacity: 1.313480909434513}
  - {from: r2, to: r3, capacity: 7.214743770687613}
  - {from: r3, to: r4, capacity: 2.6392494965370323}
  - {from: r4, to: r4, capacity: 1.6348953334587435}
  - {from: r2, to: r4, capacity: 1.378403285792333}
  - {from: r4, to: r3, capacity: 1.1851157975782343}
  - {from: r2, to: r1, capacity: 4.470783346796493}
commodities:
  - {id: c1, from: r3, to: r2, floor: 1.0030660667037312}
  - {id: c2, from: r2, to: r4, floor: 7.4377562996589}
  - {id: c3, from: r2, to: r3, floor: 1.0209539138037949}
  - {id: c4, from: r4, to: r1, floor: 4.415955818684384}
  - {id: c5, from: r3, to: r2, floor: 4.615931714286335}
  - {id: c6, from: r4, to: r1, floor: 1.515338658524094}
  - {id: c7, from: r1, to: r2}
