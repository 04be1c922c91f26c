# Each gateway serves every instrument, so a client may reach any of them.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tickvol-gateway
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: tickvol, app.kubernetes.io/component: gateway }
  template:
    metadata:
      labels: { app.kubernetes.io/name: tickvol, app.kubernetes.io/component: gateway }
    spec:
      containers:
        - name: tickvol
          image: tickvol
          args: [serve, --role, gateway]
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { memory: 1Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: tickvol
spec:
  selector: { app.kubernetes.io/name: tickvol, app.kubernetes.io/component: gateway }
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tickvol-gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: tickvol, app.kubernetes.io/component: gateway }
