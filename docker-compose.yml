# Written by 'ranflow deploy': the coordinator and 19 more containers.
#
#   docker compose up --build -d
#   docker compose exec coordinator ranflow status --wait
#   docker compose down

x-container: &container
  image: ${RANFLOW_IMAGE:-ranflow:local}
  pull_policy: never
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Docker answers for the services. The name of a stopped one is not to be asked for outside.
  dns: [127.0.0.1]
  logging: {driver: json-file, options: {max-size: 5m}}

x-node: &node
  <<: *container
  read_only: true
  networks: [testbed]

services:
  coordinator:
    <<: *container
    build:
      context: "."
      dockerfile: deploy/Dockerfile
      args: [RANFLOW_BUILDER]
    command: ["serve", "coordinator", "/scenario/campus.yaml", "--out=/runs/testbed", "--insecure"]
    volumes:
      - {type: bind, source: "./examples/campus.yaml", target: "/scenario/campus.yaml", read_only: true}
    networks: [testbed, operator]
    ports:
      - "127.0.0.1:${RANFLOW_CONTROL_PORT:-7400}:7400"
      - "127.0.0.1:${RANFLOW_PAGE_PORT:-7401}:7401"
  r1:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=r1"]
  r2:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=r2"]
  r3:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=r3"]
  b1:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=b1"]
  b2:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=b2"]
  b3:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=b3"]
  b4:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=b4"]
  b5:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=b5"]
  b6:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=b6"]
  b7:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=b7"]
  b8:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=b8"]
  u1:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=u1"]
  u2:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=u2"]
  u3:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=u3"]
  u4:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=u4"]
  u5:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=u5"]
  u6:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=u6"]
  u7:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=u7"]
  u8:
    <<: *node
    command: ["serve", "node", "--coordinator=coordinator:7400", "--insecure", "--id=u8"]

networks:
  # The nodes have no way out. Docker publishes no port of such a network, so the coordinator has a second.
  testbed: {internal: true}
  operator: {}
