# Example alert rules for a Prometheus that scrapes `shush as` as the job "shush-as".
groups:
  - name: shush-as
    rules:
      - alert: ShushASDown
        expr: up{job="shush-as"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."

      - alert: ShushASWithoutHSS
        expr: shush_as_ready == 0 and shush_as_draining == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} gets no data from the HSS, so new bars are not in force there. Its /readyz says why."

      - alert: ShushASAllDraining
        expr: min by (job) (shush_as_draining) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Every AS that runs is draining, so new calls get 503."

      - alert: ShushASRequestsFailing
        expr: >
          sum by (job, instance) (rate(shush_as_requests_total{outcome=~"no_hss|full|failed"}[5m]))
          / sum by (job, instance) (rate(shush_as_requests_total[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} fails more than 1% of its requests."

      - alert: ShushASPassingUnchecked
        expr: sum by (job, instance) (increase(shush_as_requests_total{outcome="unchecked"}[5m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has let requests through whose barring it could not check."

      - alert: ShushASNearlyFull
        expr: shush_as_calls / shush_as_max_calls > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} carries over 80% of its --max-calls."

      - alert: ShushASReleasesSlow
        expr: histogram_quantile(0.99, rate(shush_as_release_delay_seconds_bucket[15m])) > 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has taken over a second from a PNR to the BYEs."
