# Prefect's server, on a PostgreSQL database of your own. It needs:
#   kubectl create secret generic spanwatch --from-literal=database-url=postgresql+asyncpg://... \
#     --from-literal=ui-login=NAME:PASSWORD --from-literal=s3-key=... --from-literal=s3-secret=...
apiVersion: apps/v1
kind: Deployment
metadata: {name: spanwatch-server}
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector: {matchLabels: {app: spanwatch-server}}
  template:
    metadata: {labels: {app: spanwatch-server}}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: spanwatch-server
          image: spanwatch:0.1.0
          command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
          env:
            - name: PREFECT_SERVER_DATABASE_CONNECTION_URL
              valueFrom: {secretKeyRef: {name: spanwatch, key: database-url}}
            - name: PREFECT_SERVER_API_AUTH_STRING
              valueFrom: {secretKeyRef: {name: spanwatch, key: ui-login}}
            - {name: PREFECT_SERVER_CORS_ALLOWED_ORIGINS, value: "http://127.0.0.1:4200"}
            - {name: PREFECT_UI_API_URL, value: "/api"}
          resources: {requests: {cpu: "1", memory: 1Gi}, limits: {memory: 1Gi}}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          ports: [{containerPort: 4200}]
          startupProbe: {httpGet: {path: /api/health, port: 4200}, failureThreshold: 30}
          livenessProbe: {httpGet: {path: /api/health, port: 4200}, timeoutSeconds: 10}
---
apiVersion: v1
kind: Service
metadata: {name: spanwatch-server}
spec:
  selector: {app: spanwatch-server}
  ports: [{port: 4200}]
