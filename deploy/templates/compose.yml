# Written by 'ranflow deploy': the coordinator and {{plural (len .Nodes) "more container"}}.
#
#   docker compose up --build -d
#   docker compose exec {{.Coordinator.Name}} ranflow status --wait
#   docker compose down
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
  dns: [127.0.0.1]
  logging: {driver: json-file, options: {max-size: 5m}}

x-node: &node
  <<: *container
  read_only: true
  networks: [testbed]

services:
  {{name .Coordinator.Name}}:
    <<: *container
{{- if .Context}}
    build:
      context: {{text .Context}}
{{- if .Source}}
      dockerfile: deploy/Dockerfile
      args: [RANFLOW_BUILDER]
{{- end}}
{{- end}}
    command: {{list .Coordinator.Args}}
    volumes:
      - {type: bind, source: {{text .Mount.Source}}, target: {{text .Mount.Target}}, read_only: true}
    networks: [testbed, operator]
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
