groups:
  # A turbine's series vanish while its worker restarts, and change `instance` when it moves. These rules drop
  # `instance`, and the alerts look back an hour, so that an open alarm neither resolves nor fires a second time.
  - name: rotorwatch-turbines
    rules:
      - record: component:rotorwatch_alarm_severity:unacknowledged
        expr: |
          max without (instance) (
            (rotorwatch_alarm_severity unless rotorwatch_alarm_acknowledged == 1) or 0 * rotorwatch_alarm_severity
          )

      # -1 stands for no forecast within the horizon, so that a replacement ends the alert at once.
      - record: component:rotorwatch_rul_seconds:p05
        expr: |
          min without (instance, model, percentile) (rotorwatch_rul_seconds{model="fused", percentile="p05"})
          or max without (instance, kind) (0 * rotorwatch_alarm_severity - 1)

      - alert: RotorwatchFault
        expr: last_over_time(component:rotorwatch_alarm_severity:unacknowledged{kind="fault"}[1h]) == 1
        labels: {severity: advisory}
        annotations:
          summary: "{{ $labels.turbine }} {{ $labels.component }} is degrading"
          description: Watch its trend on the fleet page, and inspect it at the next visit.

      - alert: RotorwatchFault
        expr: last_over_time(component:rotorwatch_alarm_severity:unacknowledged{kind="fault"}[1h]) == 2
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.turbine }} {{ $labels.component }} is degrading"
          description: Inspect it, and plan the repair from the forecast on the fleet page.

      - alert: RotorwatchFault
        expr: last_over_time(component:rotorwatch_alarm_severity:unacknowledged{kind="fault"}[1h]) == 3
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.turbine }} {{ $labels.component }} is degrading"
          description: Failure may be close. Decide now whether to repair, derate or stop.

      - alert: RotorwatchShortLife
        expr: last_over_time(component:rotorwatch_rul_seconds:p05[1h]) >= 0 < 14 * 86400
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.turbine }} {{ $labels.component }} may fail within two weeks"
          description: "There is a 5 % chance of failure within {{ $value | humanizeDuration }}."

      - alert: RotorwatchDataQuality
        expr: |
          last_over_time(component:rotorwatch_alarm_severity:unacknowledged{kind="data_quality", component!="feed"}[1h]) > 0
        for: 30m
        labels: {severity: advisory}
        annotations:
          summary: "{{ $labels.turbine }} {{ $labels.component }} has bad data"
          description: A fault there could go unseen. The alarm on the fleet page names the signal.

      - alert: RotorwatchTurbineSilent
        expr: last_over_time(component:rotorwatch_alarm_severity:unacknowledged{component="feed"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.turbine }} has fallen silent"
          description: No message has come from it. Check its link to the historian, and the producer.

      - alert: RotorwatchDataOld
        expr: min without (instance, component, source) (rotorwatch_data_age_seconds{source!="vibration"}) > 6 * 3600
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.turbine }} has no recent SCADA"
          description: "Its newest record is {{ $value | humanizeDuration }} old. Check its clock, and the rejected topic."

  - name: rotorwatch-workers
    rules:
      - alert: RotorwatchWorkerDown
        expr: up{job="rotorwatch"} == 0 or absent(up{job="rotorwatch"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "A Rotorwatch worker does not answer"
          description: Unless another worker has taken over, its turbines are not watched. Read its log.

      # A worker that exits and starts again all the time is neither down nor unready for long at a stretch.
      - alert: RotorwatchWorkerNotWorking
        expr: |
          avg_over_time(rotorwatch_ready[15m]) < 0.5 or avg_over_time(rotorwatch_healthy[15m]) < 0.5
          or avg_over_time(up{job="rotorwatch"}[15m]) < 0.5
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "The worker {{ $labels.instance }} is stalled, or keeps restarting"
          description: Read its log, and check that it can reach Kafka.

      - alert: RotorwatchLag
        expr: sum without (instance) (rotorwatch_lag_messages) > 1000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.stage }} stage is {{ $value | humanize }} messages behind"
          description: Alarms come late. Unless history is being loaded, add a worker.

      - alert: RotorwatchRejections
        expr: |
          sum without (instance, reason) (increase(rotorwatch_rejections_total{reason!="duplicate"}[1h])) > 10
          > 0.05 * sum without (instance, kind) (increase(rotorwatch_records_total[1h]))
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanize }} messages were rejected in an hour"
          description: The rejected topic gives the reason and origin of each.

      # `increase` cannot see a counter that is already above zero at its first scrape.
      - alert: RotorwatchMessagesLost
        expr: |
          increase(rotorwatch_lost_messages_total[1h]) > 0
          or (rotorwatch_lost_messages_total > 0 unless rotorwatch_lost_messages_total offset 1h > 0)
        labels: {severity: critical}
        annotations:
          summary: "Kafka deleted messages of {{ $labels.topic }} before they were read"
          description: The models have a gap. Lengthen the topic's retention.

  - name: rotorwatch-delivery
    rules:
      - alert: RotorwatchDeliveryStuck
        expr: max without (instance) (rotorwatch_delivery_waiting_seconds) > 600
        labels: {severity: critical}
        annotations:
          summary: "No alarm has reached {{ $labels.receiver }} for {{ $value | humanizeDuration }}"
          description: The receiver or Kafka is away, or the credentials are wrong. The log of `rotorwatch watch` says which.

      - alert: RotorwatchAlarmsUndelivered
        expr: max without (instance) (last_over_time(rotorwatch_undelivered_alarms[10m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.receiver }} has refused {{ $value }} alarms"
          description: "`rotorwatch notify undelivered` lists them with its answers, and `rotorwatch notify resend` tries again."

      # A stopped container also leaves the DNS, so this goes by what delivered within the last day.
      - alert: RotorwatchDeliveryDown
        expr: |
          group by (receiver) (last_over_time(rotorwatch_delivery_waiting_seconds[1d]))
          unless on (receiver) rotorwatch_delivery_waiting_seconds
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Nothing delivers alarms to {{ $labels.receiver }}"
          description: Start `rotorwatch watch` again. The alarms wait in Kafka meanwhile.
