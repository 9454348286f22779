# Example alert rules for a Prometheus that scrapes Shush as the job "shush".
groups:
  - name: shush
    rules:
      - alert: ShushDown
        expr: up{job="shush"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped: it is down, or the token has been revoked."

      - alert: ShushStoreUnreadable
        expr: shush_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot read its store. Its log says why."

      # Servers that share a store report the same outbox, hence the max.
      - alert: ShushASBehind
        expr: max by (job, host) (shush_outbox_age_seconds) > 60
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.host }} has not confirmed a change, so a bar may not be in force. See `shush outbox`."

      - alert: ShushPushRefused
        expr: max by (job, host) (shush_outbox_refused) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.host }} has refused a push, which is not sent again. See `shush outbox`."

      # An AS behind a relay has no link of its own, so only a peer that had one counts.
      - alert: ShushPeerLost
        expr: sum by (job, host) (shush_peer_links) == 0 and sum by (job, host) (max_over_time(shush_peer_links[1d])) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.host }} is no longer connected."

      - alert: ShushRequestsFailing
        expr: >
          sum by (job, instance) (rate(shush_diameter_requests_total{result=~"3004|5012"}[5m]))
          / sum by (job, instance) (rate(shush_diameter_requests_total[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is too busy for, or fails, more than 1% of its requests."

      - alert: ShushReadsSlow
        expr: histogram_quantile(0.99, rate(shush_diameter_request_duration_seconds_bucket{command="UDR"}[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} takes more than 100 ms over 1% of its UDRs."

      - alert: ShushPushesSlow
        expr: histogram_quantile(0.99, rate(shush_push_delay_seconds_bucket[5m])) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than 1% of the changes at {{ $labels.instance }} take over a second to be confirmed."
