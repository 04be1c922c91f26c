apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: tickvol
spec:
  # Makes the job's name tickvol, as the alert rules expect.
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels: { app.kubernetes.io/name: tickvol }
  podMetricsEndpoints:
    - port: http
      authorization:
        credentials: { name: tickvol, key: TICKVOL_TOKEN }
