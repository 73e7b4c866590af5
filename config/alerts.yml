# Example alerts for Prometheus. They expect the scrape job to be named "rallyd".
groups:
  - name: rallyd
    rules:
      - alert: RallydDown
        expr: up{job="rallyd"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "rallyd on {{ $labels.instance }} does not answer"

      - alert: RallydNotReady
        expr: rallyd_ready == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "rallyd is not ready; `rallyd status` says why"

      - alert: RallydBrokerLost
        expr: rallyd_broker_connected == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "rallyd has no broker, so routes are not reaching agents"

      - alert: RallydOsrmDown
        expr: rallyd_osrm_up == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "OSRM does not answer, so new legs are estimates"

      - alert: RallydTasksUnassigned
        expr: rallyd_unassigned_tasks > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} tasks in {{ $labels.fleet }} have no agent"

      - alert: RallydTasksLate
        expr: rallyd_late_tasks > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} tasks in {{ $labels.fleet }} will miss their deadline"

      - alert: RallydCallAtRisk
        expr: rallyd_alerts{kind=~"silent|unacknowledged|waiting"} > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $value }} {{ $labels.kind }} alerts are open in {{ $labels.fleet }}"

      - alert: RallydAgentsOffline
        expr: rallyd_offline_agents / rallyd_agents > 0.25
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Over a quarter of the agents in {{ $labels.fleet }} are out of contact"

      - alert: RallydEventsRejected
        expr: increase(rallyd_events_total{status="rejected"}[10m]) > 10
        labels: { severity: warning }
        annotations:
          summary: "A sender keeps sending bad events; v_events has the errors"

      - alert: RallydRoutesSlow
        expr: histogram_quantile(0.99, rate(rallyd_event_to_route_seconds_bucket[5m])) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Routes in {{ $labels.fleet }} take over a second to follow an event"

      - alert: RallydBacklog
        expr: rallyd_queue_depth > 1000
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The {{ $labels.queue }} queue holds {{ $value }} messages"
