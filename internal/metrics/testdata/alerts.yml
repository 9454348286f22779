# For `promtool test rules`. Each alert must fire for the series called "bad", and for no other.
rule_files: [../../../docs/examples/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="shush",instance="bad"}', values: 0x20}
      - {series: 'up{job="shush",instance="good"}', values: 1x20}
      - {series: 'shush_store_up{instance="bad"}', values: 0x20}
      - {series: 'shush_store_up{instance="good"}', values: 1x20}
      - {series: 'shush_outbox_age_seconds{host="bad"}', values: 0+60x20}
      - {series: 'shush_outbox_age_seconds{host="good"}', values: 5x20}
      - {series: 'shush_outbox_refused{host="bad"}', values: 1x20}
      - {series: 'shush_outbox_refused{host="good"}', values: 0x20}
      - {series: 'shush_peer_links{host="bad"}', values: 1x5 0x15}
      - {series: 'shush_peer_links{host="good"}', values: 1x20}
      - {series: 'shush_peer_links{host="relayed"}', values: 0x20}
      - {series: 'shush_diameter_requests_total{instance="bad",result="2001"}', values: 0+100x20}
      - {series: 'shush_diameter_requests_total{instance="bad",result="5012"}', values: 0+5x20}
      - {series: 'shush_diameter_requests_total{instance="good",result="2001"}', values: 0+100x20}
      - {series: 'shush_diameter_requests_total{instance="good",result="5001"}', values: 0+5x20}
      - {series: 'shush_diameter_request_duration_seconds_bucket{instance="bad",command="UDR",le="0.1"}', values: 0+90x20}
      - {series: 'shush_diameter_request_duration_seconds_bucket{instance="bad",command="UDR",le="0.25"}', values: 0+100x20}
      - {series: 'shush_diameter_request_duration_seconds_bucket{instance="bad",command="UDR",le="+Inf"}', values: 0+100x20}
      - {series: 'shush_diameter_request_duration_seconds_bucket{instance="good",command="UDR",le="0.1"}', values: 0+100x20}
      - {series: 'shush_diameter_request_duration_seconds_bucket{instance="good",command="UDR",le="0.25"}', values: 0+100x20}
      - {series: 'shush_diameter_request_duration_seconds_bucket{instance="good",command="UDR",le="+Inf"}', values: 0+100x20}
      - {series: 'shush_push_delay_seconds_bucket{instance="bad",le="1"}', values: 0+90x20}
      - {series: 'shush_push_delay_seconds_bucket{instance="bad",le="2.5"}', values: 0+100x20}
      - {series: 'shush_push_delay_seconds_bucket{instance="bad",le="+Inf"}', values: 0+100x20}
      - {series: 'shush_push_delay_seconds_bucket{instance="good",le="1"}', values: 0+100x20}
      - {series: 'shush_push_delay_seconds_bucket{instance="good",le="2.5"}', values: 0+100x20}
      - {series: 'shush_push_delay_seconds_bucket{instance="good",le="+Inf"}', values: 0+100x20}
    alert_rule_test:
      - alertname: ShushDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, job: shush, severity: critical}
            exp_annotations: {summary: "bad cannot be scraped: it is down, or the token has been revoked."}
      - alertname: ShushStoreUnreadable
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical}
            exp_annotations: {summary: "bad cannot read its store. Its log says why."}
      - alertname: ShushASBehind
        eval_time: 20m
        exp_alerts:
          - exp_labels: {host: bad, severity: critical}
            exp_annotations: {summary: "bad has not confirmed a change, so a bar may not be in force. See `shush outbox`."}
      - alertname: ShushPushRefused
        eval_time: 20m
        exp_alerts:
          - exp_labels: {host: bad, severity: warning}
            exp_annotations: {summary: "bad has refused a push, which is not sent again. See `shush outbox`."}
      - alertname: ShushPeerLost
        eval_time: 20m
        exp_alerts:
          - exp_labels: {host: bad, severity: warning}
            exp_annotations: {summary: "bad is no longer connected."}
      - alertname: ShushRequestsFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical}
            exp_annotations: {summary: "bad is too busy for, or fails, more than 1% of its requests."}
      - alertname: ShushReadsSlow
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, command: UDR, severity: warning}
            exp_annotations: {summary: "bad takes more than 100 ms over 1% of its UDRs."}
      - alertname: ShushPushesSlow
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations: {summary: "More than 1% of the changes at bad take over a second to be confirmed."}
