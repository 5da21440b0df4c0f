groups:
  - name: satactl
    rules:
      - alert: DriveFailing
        expr: satactl_health_verdict{verdict="failing"} == 1
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.device }} ({{ $labels.serial }}) is failing. Copy its data and replace it.'
      - alert: DriveWarning
        expr: satactl_health_reason{severity="warning"} == 1
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.device }} ({{ $labels.serial }}) needs a look: {{ $labels.code }}.'
      - alert: DriveUnreadable
        expr: satactl_health_verdict{verdict="unknown"} == 1
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: 'The health of {{ $labels.device }} cannot be read.'
      - alert: DriveReallocating
        expr: delta(satactl_attribute_raw{id="5"}[1d]) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.device }} ({{ $labels.serial }}) has reallocated more sectors within a day.'
      - alert: DriveMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~".*satactl.prom"} > 3 * 3600
        labels: { severity: warning }
        annotations:
          summary: 'Drive health on {{ $labels.instance }} is more than three hours old.'
