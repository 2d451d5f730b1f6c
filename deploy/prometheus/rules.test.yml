# promtool test rules deploy/prometheus/rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a fault escalates, is quiet once acknowledged, and clears
    interval: 10m
    input_series:
      - series: rotorwatch_alarm_severity{instance="a", turbine="T1", component="main_bearing", kind="fault"}
        values: 0 1 2 2 3 0
      - series: rotorwatch_alarm_acknowledged{instance="a", turbine="T1", component="main_bearing", kind="fault"}
        values: _ 0 0 1 0 stale
    promql_expr_test:
      - eval_time: 1m
        expr: ALERTS{turbine="T1"}
      - eval_time: 11m
        expr: &firing count by (alertname, severity) (ALERTS{alertstate="firing", turbine="T1"})
        exp_samples: [{labels: '{alertname="RotorwatchFault", severity="advisory"}', value: 1}]
      - eval_time: 21m
        expr: *firing
        exp_samples: [{labels: '{alertname="RotorwatchFault", severity="warning"}', value: 1}]
      - {eval_time: 31m, expr: *firing}
      - {eval_time: 51m, expr: *firing}
    alert_rule_test:
      - eval_time: 41m
        alertname: RotorwatchFault
        exp_alerts:
          - exp_labels: {turbine: T1, component: main_bearing, kind: fault, severity: critical}
            exp_annotations:
              summary: T1 main_bearing is degrading
              description: Failure may be close. Decide now whether to repair, derate or stop.

  - name: a fault stays one alert while its turbine moves to another worker
    interval: 1m
    input_series:
      - series: rotorwatch_alarm_severity{instance="a", turbine="T1", component="main_bearing", kind="fault"}
        values: 3x9 stale
      - series: rotorwatch_alarm_severity{instance="b", turbine="T1", component="main_bearing", kind="fault"}
        values: _x30 3x10
    promql_expr_test:
      - eval_time: 39m
        expr: sum(count_over_time(ALERTS{alertname="RotorwatchFault"}[90m]))
        exp_samples: [{labels: "{}", value: 40}]

  - name: a short fused life alerts until the part is replaced
    interval: 1m
    input_series:
      - series: rotorwatch_rul_seconds{instance="a", turbine="T1", component="hss", model="fused", percentile="p05"}
        values: 1728000x9 864000x39 stale
      - series: rotorwatch_rul_seconds{instance="a", turbine="T1", component="hss", model="grey", percentile="p05"}
        values: 60x60
      - series: rotorwatch_alarm_severity{instance="a", turbine="T1", component="hss", kind="fault"}
        values: 0x90
    alert_rule_test:
      - {eval_time: 35m, alertname: RotorwatchShortLife}
      - eval_time: 45m
        alertname: RotorwatchShortLife
        exp_alerts:
          - exp_labels: {turbine: T1, component: hss, severity: warning}
            exp_annotations:
              summary: T1 hss may fail within two weeks
              description: There is a 5 % chance of failure within 10d 0h 0m 0s.
      - {eval_time: 52m, alertname: RotorwatchShortLife}

  - name: bad data, silence and old records are told apart, and a weekly snapshot is not old
    interval: 1m
    input_series:
      - series: rotorwatch_alarm_severity{instance="a", turbine="T1", component="main_bearing", kind="data_quality"}
        values: 1x70
      - series: rotorwatch_alarm_severity{instance="a", turbine="T2", component="feed", kind="data_quality"}
        values: 1x70
      - series: rotorwatch_data_age_seconds{instance="a", turbine="T3", component="main_bearing", source="temperature"}
        values: 25000+60x70
      - series: rotorwatch_data_age_seconds{instance="a", turbine="T4", component="main_bearing", source="temperature"}
        values: 600x70
      - series: rotorwatch_data_age_seconds{instance="a", turbine="T5", component="hss", source="vibration"}
        values: 600000x70
    promql_expr_test:
      - eval_time: 65m
        expr: count by (alertname, turbine) (ALERTS{alertstate="firing", turbine!=""})
        exp_samples:
          - {labels: '{alertname="RotorwatchDataQuality", turbine="T1"}', value: 1}
          - {labels: '{alertname="RotorwatchTurbineSilent", turbine="T2"}', value: 1}
          - {labels: '{alertname="RotorwatchDataOld", turbine="T3"}', value: 1}

  - name: a dead, a stalled and an ever restarting worker alert, and one that restarts once does not
    interval: 1m
    input_series:
      - {series: 'up{job="rotorwatch", instance="dead"}', values: 1x25 0x10}
      - {series: 'up{job="rotorwatch", instance="restarted"}', values: 1x30 0 0 0 1 1}
      - {series: 'rotorwatch_ready{job="rotorwatch", instance="restarted"}', values: 1x30 _ _ _ 0 0}
      - {series: 'rotorwatch_healthy{job="rotorwatch", instance="stalled"}', values: 0x35}
      - series: up{job="rotorwatch", instance="looping"}
        values: 0x2 1 0x2 1 0x2 1 0x2 1 0x2 1 0x2 1 0x2 1 0x2 1 0x2 1
    promql_expr_test:
      - eval_time: 35m
        expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="RotorwatchWorkerDown", instance="dead"}', value: 1}
          - {labels: '{alertname="RotorwatchWorkerNotWorking", instance="stalled"}', value: 1}
          - {labels: '{alertname="RotorwatchWorkerNotWorking", instance="looping"}', value: 1}

  - name: no worker at all is a dead worker
    interval: 1m
    input_series: [{series: 'up{job="other"}', values: 1x10}]
    promql_expr_test:
      - eval_time: 6m
        expr: &alerts count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples: [{labels: '{alertname="RotorwatchWorkerDown"}', value: 1}]

  - name: lag adds up over the workers, and a burst passes
    interval: 1m
    input_series:
      - {series: 'up{job="rotorwatch", instance="a"}', values: 1x40}
      - {series: 'rotorwatch_lag_messages{instance="a", stage="monitor"}', values: 9000x9 0x9 600x20}
      - {series: 'rotorwatch_lag_messages{instance="b", stage="monitor"}', values: 600x40}
    promql_expr_test:
      - {eval_time: 16m, expr: *alerts}
      - {eval_time: 36m, expr: *alerts, exp_samples: [{labels: '{alertname="RotorwatchLag"}', value: 1}]}

  - name: many rejections alert, and duplicates do not count
    interval: 1m
    input_series:
      - {series: 'up{job="rotorwatch", instance="a"}', values: 1x120}
      - {series: 'rotorwatch_records_total{instance="a", kind="scada"}', values: 0+10x120}
      - {series: 'rotorwatch_rejections_total{instance="a", reason="duplicate"}', values: 0+5x120}
      - {series: 'rotorwatch_rejections_total{instance="a", reason="invalid"}', values: 0x59 0+5x60}
    promql_expr_test:
      - {eval_time: 59m, expr: *alerts}
      - {eval_time: 110m, expr: *alerts, exp_samples: [{labels: '{alertname="RotorwatchRejections"}', value: 1}]}

  - name: lost messages alert for an hour, also when they were counted before the first scrape
    interval: 1m
    input_series:
      - {series: 'up{job="rotorwatch", instance="a"}', values: 1x100}
      - {series: 'rotorwatch_lost_messages_total{instance="a", topic="rotorwatch.scada"}', values: 40x89 50x10}
    promql_expr_test:
      - {eval_time: 1m, expr: *alerts, exp_samples: &lost [{labels: '{alertname="RotorwatchMessagesLost"}', value: 1}]}
      - {eval_time: 70m, expr: *alerts}
      - {eval_time: 95m, expr: *alerts, exp_samples: *lost}

  - name: a delivery that is stuck, refused or gone alerts, and a short outage does not
    interval: 1m
    input_series:
      - {series: 'up{job="rotorwatch", instance="a"}', values: 1x100}
      - {series: 'rotorwatch_delivery_waiting_seconds{instance="n", receiver="notify.chat"}', values: 0+60x19 0x39 stale}
      - {series: 'rotorwatch_undelivered_alarms{instance="n", receiver="notify.chat"}', values: 0x29 1x9 0x19 stale}
    promql_expr_test:
      - {eval_time: 9m, expr: *alerts}
      - {eval_time: 15m, expr: *alerts, exp_samples: [{labels: '{alertname="RotorwatchDeliveryStuck"}', value: 1}]}
      - {eval_time: 35m, expr: *alerts, exp_samples: [{labels: '{alertname="RotorwatchAlarmsUndelivered"}', value: 1}]}
      - {eval_time: 62m, expr: *alerts}
      - {eval_time: 70m, expr: *alerts, exp_samples: [{labels: '{alertname="RotorwatchDeliveryDown"}', value: 1}]}
