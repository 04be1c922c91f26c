apiVersion: 1
providers:
  - name: tickvol
    type: file
    options:
      path: /etc/grafana/dashboards
