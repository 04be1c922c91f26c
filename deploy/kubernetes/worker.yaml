# Workers share the tick topic's partitions, so more workers than partitions stand idle. Their state is in Kafka.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tickvol-worker
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: tickvol, app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: tickvol, app.kubernetes.io/component: worker }
    spec:
      containers:
        - name: tickvol
          image: tickvol
          args: [serve, --role, worker]
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 2Gi }
