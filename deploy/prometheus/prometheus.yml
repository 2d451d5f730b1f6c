global:
  scrape_interval: 30s
  scrape_timeout: 25s
  evaluation_interval: 30s

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # The rules and the daemon dashboard look for this name. List every worker: each exports only its own turbines.
  - job_name: rotorwatch
    static_configs:
      - targets: ["rotorwatch:9464"]

  # `rotorwatch watch --metrics`. By DNS, so that there is no target while Compose's `notify` service is not used.
  - job_name: rotorwatch-delivery
    dns_sd_configs:
      - {names: [notify], type: A, port: 9465}
