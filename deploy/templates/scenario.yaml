# Written by 'ranflow deploy': the scenario, compressed with gzip and cut into parts that a ConfigMap holds.
{{- range .Parts}}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{$.Name}}-scenario-{{.Number}}
  labels: {{labels $.Name $.Coordinator.Name}}
binaryData:
  {{.File}}: {{base64 .Data}}
{{- end}}
