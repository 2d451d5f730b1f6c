apiVersion: 1
providers:
  - name: Rotorwatch
    folder: Rotorwatch
    type: file
    options:
      path: /etc/grafana/dashboards
