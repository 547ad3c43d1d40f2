# Workers keep their state in Kafka, so they need no volume and no stable name.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: slidematch
  labels:
    app.kubernetes.io/name: slidematch
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: slidematch
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  # A new worker is ready before the group has handed it partitions; this waits for that to happen.
  minReadySeconds: 15
  template:
    metadata:
      labels:
        app.kubernetes.io/name: slidematch
    spec:
      # Time to commit and checkpoint after SIGTERM, so that the next owner replays nothing.
      terminationGracePeriodSeconds: 60
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: worker
          # Build deploy/Dockerfile, push it to your registry, and name it here.
          image: slidematch:0.1.0
          args: [run, --config, /etc/slidematch/slidematch.toml]
          envFrom:
            - secretRef:
                name: slidematch
                optional: true
          ports:
            - name: metrics
              containerPort: 9464
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 20
            timeoutSeconds: 10
            failureThreshold: 9
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 5
          # One thread does most of the work. See docs/sizing.md for the memory.
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: settings, mountPath: /etc/slidematch, readOnly: true}
            # The compiled kernels load only from a writable place, so they are copied here.
            - {name: tmp, mountPath: /tmp}
          terminationMessagePolicy: FallbackToLogsOnError
      volumes:
        - name: settings
          configMap:
            name: slidematch
        - name: tmp
          emptyDir:
            sizeLimit: 256Mi
---
# Headless, so that its name resolves to every worker, also those that are restoring.
apiVersion: v1
kind: Service
metadata:
  name: slidematch
  labels:
    app.kubernetes.io/name: slidematch
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: slidematch
  ports:
    - {name: metrics, port: 9464, targetPort: metrics}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: slidematch
  labels:
    app.kubernetes.io/name: slidematch
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: slidematch
