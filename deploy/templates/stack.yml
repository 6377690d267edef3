# Written by 'ranflow deploy': the coordinator and {{plural (len .Nodes) "more service"}}.
#
#   docker stack deploy -c stack.yml {{.Name}}
#   docker stack rm {{.Name}}
version: "3.8"

x-service: &service
  image: {{text .Image}}
  cap_drop: [ALL]
  # Docker answers for the services. The name of a stopped one is not to be asked for outside.
  dns: [127.0.0.1]
  networks: [testbed]

services:
{{- range $process := .All}}
  {{name .Name}}:
    <<: *service
    command: {{list .Args}}
{{- if .IDs}}
    read_only: true
{{- else}}
    environment: {RANFLOW_TLS: /tls/operator, RANFLOW_RESUME: same-host}
    volumes: ["runs:/runs"]
    configs:
{{- range $.Parts}}
      - {source: scenario-{{.Number}}, target: /scenario/{{.File}}}
{{- end}}
{{- end}}
    secrets:
{{- range $credential := .Credentials}}{{range $file, $_ := .Files}}
      - {source: {{name (print $credential.Secret "." $file)}}, target: {{$credential.Mount}}/{{$file}}, uid: "65532", mode: 0400}
{{- end}}{{end}}
    deploy:
      endpoint_mode: dnsrr
      resources: {reservations: {memory: {{.MemoryMiB}}M}}
{{- end}}

networks:
  testbed: {driver: overlay}

volumes:
  runs: {}

configs:
{{- range .Parts}}
  scenario-{{.Number}}: {file: ./scenario/{{.File}}}
{{- end}}

secrets:
{{- range .All}}{{range $credential := .Credentials}}{{range $file, $_ := .Files}}
  {{name (print $credential.Secret "." $file)}}: {file: ./certs/{{$credential.Folder}}/{{$file}}}
{{- end}}{{end}}{{end}}
