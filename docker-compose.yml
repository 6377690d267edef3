# Written by 'ranflow deploy': the coordinator and 19 more containers.
#
#   docker compose up --build -d
#   docker compose exec coordinator ranflow status --wait
#   docker compose down
#   docker compose run --rm coordinator report testbed
#
# The run stays in runs/testbed, and the last command draws it as runs/report.html.

x-container: &container
  image: ${RANFLOW_IMAGE:-ranflow:local}
  pull_policy: never
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Docker answers for the services. The name of a stopped one is not to be asked for outside.
  # Podman before 4.4 finds no service at all with this line: remove it there.
  dns: [127.0.0.1]
  read_only: true
  logging: {driver: json-file, options: {max-size: 5m}}

x-node: &node
  <<: *container
  networks: [testbed]

services:
  coordinator:
    <<: *container
    build:
      context: "."
      dockerfile: deploy/Dockerfile
      args: {RANFLOW_BUILDER: "${RANFLOW_BUILDER:-golang:1.26}"}
    command: ["serve", "coordinator", "/scenario/campus.yaml", "--out=/runs/testbed", "--http-host=coordinator", "--insecure"]
    # The runs are to be yours, and this file cannot know who you are. So ranflow begins as root, and at once
    # becomes the owner of ./runs, or of the scenario if the engine had to make that folder.
    user: "0:0"
    cap_add: [CHOWN, SETGID, SETUID]
    environment:
      RANFLOW_OWNER_OF: "/runs:/scenario/campus.yaml"
      RANFLOW_RESUME: same-host
    # Under SELinux, z labels the files for containers.
    volumes:
      - "./examples/campus.yaml:/scenario/campus.yaml:ro,z"
      - "./runs:/runs:z"
    networks: [testbed, operator]
    # Before Engine 28, other machines on the same network segment can reach these ports too.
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
