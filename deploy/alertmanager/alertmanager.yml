# The receivers send nothing until their commented lines are filled in. Alerts still show at http://127.0.0.1:9093.
route:
  receiver: platform
  group_by: [alertname]
  repeat_interval: 12h
  routes:
    # When a site's link fails, every turbine falls silent: that is one notice.
    - matchers: ['alertname =~ "RotorwatchTurbineSilent|RotorwatchDataOld"']
      receiver: platform
    - matchers: ['turbine != ""', 'severity = "critical"']
      receiver: on-call
      group_by: [turbine, component]
      repeat_interval: 1d
    # A fault stays open for weeks. Alertmanager forgets a notice after five days, so a longer interval has no effect.
    - matchers: ['turbine != ""']
      receiver: reliability
      group_by: [turbine, component]
      repeat_interval: 5d

inhibit_rules:
  - source_matchers: ['alertname = "RotorwatchFault"', 'severity = "critical"']
    target_matchers: ['alertname = "RotorwatchShortLife"']
    equal: [turbine, component]
  - source_matchers: ['alertname = "RotorwatchTurbineSilent"']
    target_matchers: ['alertname = "RotorwatchDataOld"']
    equal: [turbine]
  - source_matchers: ['alertname = "RotorwatchWorkerDown"']
    target_matchers: ['alertname = "RotorwatchWorkerNotWorking"']
    equal: [instance]

receivers:
  - name: on-call
    # pagerduty_configs:
    #   - routing_key_file: /etc/alertmanager/pagerduty-key
  - name: reliability
    # email_configs:
    #   - to: reliability@example.com
    #     from: rotorwatch@example.com
    #     smarthost: mail.example.com:587
  - name: platform
    # slack_configs:
    #   - api_url_file: /etc/alertmanager/slack-url
    #     send_resolved: true
