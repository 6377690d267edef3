# Written by 'ranflow deploy': the coordinator and {{plural (len .Nodes) "more container"}}.
#
{{- range .Steps}}
#   {{.}}
{{- end}}
#
# The run stays in runs/testbed, and the last command draws it as runs/report.html.
{{- range .Needs}}
#
# {{.Remedy}}
{{- end}}

x-container: &container
{{- if .Context}}
  image: ${RANFLOW_IMAGE:-{{.Image}}}
  pull_policy: never
{{- else}}
  image: {{text .Image}}
{{- end}}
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
  {{name .Coordinator.Name}}:
    <<: *container
{{- if .Context}}
    build:
      context: {{text .Context}}
{{- if .Source}}
      dockerfile: deploy/Dockerfile
      args: {RANFLOW_BUILDER: "${RANFLOW_BUILDER:-{{builder}}}"}
{{- end}}
{{- end}}
    command: {{list .Coordinator.Args}}
    # The runs are to be yours, and this file cannot know who you are. So ranflow begins as root, and at once
    # becomes the owner of ./runs, or of the scenario if the engine had to make that folder.
    user: "0:0"
    cap_add: [CHOWN, SETGID, SETUID]
    environment:
      RANFLOW_OWNER_OF: {{text (print "/runs:" .Mount.Target)}}
      RANFLOW_RESUME: same-host
    # Under SELinux, z labels the files for containers.
    volumes:
      - {{text (print .Mount.Source ":" .Mount.Target ":ro,z")}}
      - "./runs:/runs:z"
    networks: [testbed, operator]
    # Before Engine 28, other machines on the same network segment can reach these ports too.
    ports:
      - "127.0.0.1:${RANFLOW_CONTROL_PORT:-7400}:7400"
      - "127.0.0.1:${RANFLOW_PAGE_PORT:-7401}:7401"
{{- range .Nodes}}
  {{name .Name}}:
    <<: *node
    command: {{list .Args}}
{{- end}}

networks:
  # The nodes have no way out. Docker publishes no port of such a network, so the coordinator has a second.
  testbed: {internal: true}
  operator: {}
