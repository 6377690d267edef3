# Written by 'ranflow deploy': the coordinator and {{plural (len .Nodes) "more pod"}}.
#
#   {{.Apply}}
#   kubectl exec {{.Name}}-{{.Coordinator.Name}}-0 -- ranflow status --wait
#   {{.Delete}}
apiVersion: v1
kind: Service
metadata:
  name: {{.Name}}-{{.Coordinator.Name}}
  labels: {{labels .Name .Coordinator.Name}}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{labels .Name .Coordinator.Name}}
  ports:
    - {name: control, port: 7400}
    - {name: page, port: 7401}
{{- range .All}}
---
apiVersion: apps/v1
kind: {{if .IDs}}Deployment{{else}}StatefulSet{{end}}
metadata:
  name: {{$.Name}}-{{.Name}}
  labels: {{labels $.Name .Name}}
spec:
  replicas: 1
{{- if .IDs}}
  strategy: {type: Recreate}
{{- else}}
  serviceName: {{$.Name}}-{{.Name}}
  podManagementPolicy: Parallel
{{- if $.Storage}}
  volumeClaimTemplates:
    - metadata: {name: runs}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: {{$.Storage}}}}
{{- end}}
{{- end}}
  selector:
    matchLabels: {{labels $.Name .Name}}
  template:
    metadata:
      labels: {{labels $.Name .Name}}
      annotations: {ranflow/authority: "{{$.Authority}}"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: ranflow
          image: {{quote $.Image}}
          args: {{list .Args}}
{{- if not .IDs}}
          env:
            - {name: RANFLOW_TLS, value: /tls/operator}
          ports:
            - {name: control, containerPort: 7400}
            - {name: page, containerPort: 7401}
{{- end}}
          readinessProbe: {grpc: {port: 7402}, timeoutSeconds: 5}
          startupProbe: {grpc: {port: 7402}, timeoutSeconds: 5, periodSeconds: 2, failureThreshold: 150}
          livenessProbe: {grpc: {port: 7402}, timeoutSeconds: 10, periodSeconds: 20}
          resources:
            requests: {cpu: {{.MilliCPU}}m, memory: {{.MemoryMiB}}Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
{{- range .Credentials}}
            - {name: {{.Role}}, mountPath: {{.Mount}}, readOnly: true}
{{- end}}
{{- if not .IDs}}
            - {name: scenario, mountPath: /scenario, readOnly: true}
            - {name: runs, mountPath: /runs}
{{- end}}
      volumes:
{{- range .Credentials}}
        - name: {{.Role}}
          secret: {secretName: {{$.Name}}-{{.Secret}}, defaultMode: 288}
{{- end}}
{{- if not .IDs}}
{{- if not $.Storage}}
        - name: runs
          emptyDir: {}
{{- end}}
        - name: scenario
          projected:
            sources:
{{- range $.Parts}}
              - configMap: {name: {{$.Name}}-scenario-{{.Number}}}
{{- end}}
{{- end}}
{{- end}}
