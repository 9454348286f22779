# For `promtool test rules`. Each alert must fire for the series called "bad", and for no other.
rule_files: [../../../docs/examples/as-alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="shush-as",instance="bad"}', values: 0x20}
      - {series: 'up{job="shush-as",instance="good"}', values: 1x20}
      - {series: 'shush_as_ready{job="good",instance="bad"}', values: 0x20}
      - {series: 'shush_as_draining{job="good",instance="bad"}', values: 0x20}
      - {series: 'shush_as_ready{job="good",instance="good"}', values: 1x20}
      - {series: 'shush_as_draining{job="good",instance="good"}', values: 0x20}
      - {series: 'shush_as_ready{job="good",instance="draining"}', values: 0x20}
      - {series: 'shush_as_draining{job="good",instance="draining"}', values: 1x20}
      - {series: 'shush_as_draining{job="bad",instance="alone"}', values: 1x20}
      - {series: 'shush_as_requests_total{instance="bad",outcome="passed"}', values: 0+100x20}
      - {series: 'shush_as_requests_total{instance="bad",outcome="no_hss"}', values: 0+5x20}
      - {series: 'shush_as_requests_total{instance="bad",outcome="unchecked"}', values: 0x18 1x2}
      - {series: 'shush_as_requests_total{instance="good",outcome="passed"}', values: 0+100x20}
      - {series: 'shush_as_requests_total{instance="good",outcome="refused"}', values: 0+50x20}
      - {series: 'shush_as_requests_total{instance="good",outcome="draining"}', values: 0+50x20}
      - {series: 'shush_as_requests_total{instance="good",outcome="no_hss"}', values: 0x20}
      - {series: 'shush_as_requests_total{instance="good",outcome="unchecked"}', values: 3x20}
      - {series: 'shush_as_calls{instance="bad"}', values: 90x20}
      - {series: 'shush_as_max_calls{instance="bad"}', values: 100x20}
      - {series: 'shush_as_calls{instance="good"}', values: 70x20}
      - {series: 'shush_as_max_calls{instance="good"}', values: 100x20}
      - {series: 'shush_as_release_delay_seconds_bucket{instance="bad",le="1"}', values: 0+90x20}
      - {series: 'shush_as_release_delay_seconds_bucket{instance="bad",le="2.5"}', values: 0+100x20}
      - {series: 'shush_as_release_delay_seconds_bucket{instance="bad",le="+Inf"}', values: 0+100x20}
      - {series: 'shush_as_release_delay_seconds_bucket{instance="good",le="1"}', values: 0+100x20}
      - {series: 'shush_as_release_delay_seconds_bucket{instance="good",le="2.5"}', values: 0+100x20}
      - {series: 'shush_as_release_delay_seconds_bucket{instance="good",le="+Inf"}', values: 0+100x20}
    alert_rule_test:
      - alertname: ShushASDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, job: shush-as, severity: critical}
            exp_annotations: {summary: "bad cannot be scraped."}
      - alertname: ShushASWithoutHSS
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, job: good, severity: critical}
            exp_annotations: {summary: "bad gets no data from the HSS, so new bars are not in force there. Its /readyz says why."}
      - alertname: ShushASAllDraining
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: bad, severity: critical}
            exp_annotations: {summary: "Every AS that runs is draining, so new calls get 503."}
      - alertname: ShushASRequestsFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical}
            exp_annotations: {summary: "bad fails more than 1% of its requests."}
      - alertname: ShushASPassingUnchecked
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations: {summary: "bad has let requests through whose barring it could not check."}
      - alertname: ShushASNearlyFull
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations: {summary: "bad carries over 80% of its --max-calls."}
      - alertname: ShushASReleasesSlow
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations: {summary: "bad has taken over a second from a PNR to the BYEs."}
