# Written by 'ranflow deploy'. This file holds private keys.
{{- range $process := .All}}{{range .Credentials}}
---
apiVersion: v1
kind: Secret
type: kubernetes.io/tls
metadata:
  name: {{$.Name}}-{{.Secret}}
  labels: {{labels $.Name $process.Name}}
data:
{{- range $file, $data := .Files}}
  {{$file}}: {{base64 $data}}
{{- end}}
{{- end}}{{end}}
