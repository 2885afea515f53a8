# The service: it schedules the bridges, watches their inboxes and runs the flows. It needs:
#   kubectl create configmap spanwatch-bridges --from-file=FOLDER_OF_BRIDGE_FILES
apiVersion: apps/v1
kind: Deployment
metadata: {name: spanwatch-worker}
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector: {matchLabels: {app: spanwatch-worker}}
  template:
    metadata: {labels: {app: spanwatch-worker}}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, seccompProfile: {type: RuntimeDefault}}
      terminationGracePeriodSeconds: 60
      volumes: [{name: bridges, configMap: {name: spanwatch-bridges}}]
      containers:
        - name: spanwatch-worker
          image: spanwatch:0.1.0
          command: [spanwatch, serve, /bridges/*.yaml]
          env:
            - {name: PREFECT_API_URL, value: "http://spanwatch-server:4200/api"}
            - name: PREFECT_API_AUTH_STRING
              valueFrom: {secretKeyRef: {name: spanwatch, key: ui-login}}
            - name: AWS_ACCESS_KEY_ID
              valueFrom: {secretKeyRef: {name: spanwatch, key: s3-key}}
            - name: AWS_SECRET_ACCESS_KEY
              valueFrom: {secretKeyRef: {name: spanwatch, key: s3-secret}}
            # A container sees every core of its node, whatever it has asked for.
            - {name: SPANWATCH_PROCESSES, value: "2"}
          resources: {requests: {cpu: "2", memory: 3Gi}, limits: {memory: 3Gi}}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: bridges, mountPath: /bridges, readOnly: true}]
