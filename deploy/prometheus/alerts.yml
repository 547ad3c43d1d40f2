# Each alert has an entry of its name in docs/runbook.md, and a test in alerts.test.yml.
groups:
  - name: slidematch
    rules:
      # Workers that are gone leave no `up` series, so the second half looks for jobs that had one.
      - alert: SlidematchNoWorkers
        expr: |
          absent(up{job=~"slidematch.*"} == 1)
            unless on () max_over_time(up{job=~"slidematch.*"}[1d])
          or
          group by (job) (max_over_time(up{job=~"slidematch.*"}[1d]))
            unless on (job) up{job=~"slidematch.*"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker of {{ or $labels.job "slidematch" }} is running.
          runbook: docs/runbook.md#slidematchnoworkers

      - alert: SlidematchWorkerDown
        expr: up{job=~"slidematch.*"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Worker {{ $labels.instance }} cannot be scraped.
          runbook: docs/runbook.md#slidematchworkerdown

      - alert: SlidematchWorkerRestarting
        expr: changes(process_start_time_seconds{job=~"slidematch.*"}[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: Worker {{ $labels.instance }} keeps restarting.
          runbook: docs/runbook.md#slidematchworkerrestarting

      - alert: SlidematchWorkerStuck
        expr: slidematch_healthy == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The poll loop of worker {{ $labels.instance }} is stuck.
          runbook: docs/runbook.md#slidematchworkerstuck

      - alert: SlidematchWorkerNotReady
        expr: slidematch_ready == 0 and slidematch_healthy == 1
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Worker {{ $labels.instance }} is not ready; its /readyz says why.
          runbook: docs/runbook.md#slidematchworkernotready

      - alert: SlidematchLagHigh
        expr: max by (job, partition) (slidematch_lag_seconds) > 60
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Partition {{ $labels.partition }} is {{ humanizeDuration $value }} behind.
          runbook: docs/runbook.md#slidematchlaghigh

      - alert: SlidematchSnapshotsDelayed
        expr: rate(slidematch_snapshots_deferred_total[5m]) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Worker {{ $labels.instance }} publishes less often than --interval asks.
          runbook: docs/runbook.md#slidematchsnapshotsdelayed

      - alert: SlidematchDeadLetters
        expr: |
          sum by (job, reason) (rate(slidematch_dead_letters_total[5m]))
            > on (job) group_left () 0.01 * sum by (job) (rate(slidematch_edges_total[5m]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of the input is set aside as {{ $labels.reason }}.
          runbook: docs/runbook.md#slidematchdeadletters

      - alert: SlidematchTransactionsAborting
        expr: sum by (job) (increase(slidematch_transaction_aborts_total[5m])) > 0
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: Transactions of {{ $labels.job }} keep failing.
          runbook: docs/runbook.md#slidematchtransactionsaborting

      - alert: SlidematchRebalancing
        expr: sum by (job) (increase(slidematch_rebalances_total[5m])) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Partitions of {{ $labels.job }} keep moving between workers.
          runbook: docs/runbook.md#slidematchrebalancing

      - alert: SlidematchRegistryUnavailable
        expr: sum by (job) (rate(slidematch_schema_registry_retries_total[2m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Input of {{ $labels.job }} is waiting for the Schema Registry.
          runbook: docs/runbook.md#slidematchregistryunavailable

      - alert: SlidematchGraphOverBudget
        expr: slidematch_graphs_over_budget > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A graph on worker {{ $labels.instance }} stores more than --max-stored-edges.
          runbook: docs/runbook.md#slidematchgraphoverbudget

      # Not increase(): a restore finds split graphs before the worker's first scrape.
      - alert: SlidematchGraphSplit
        expr: slidematch_split_graphs_total > 0
        labels: {severity: warning}
        annotations:
          summary: Worker {{ $labels.instance }} has seen one graph on two partitions.
          runbook: docs/runbook.md#slidematchgraphsplit

      # A minute suits rides and games; set your own limit.
      - alert: SlidematchLongWaits
        expr: >-
          histogram_quantile(0.9,
            sum by (job, le) (rate(slidematch_wait_duration_seconds_bucket[5m]))) > 60
          or
          (max by (job) (slidematch_longest_wait_seconds) > 60
            and sum by (job) (rate(slidematch_assignments_total[5m])) == 0)
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Vertices of {{ $labels.job }} wait for over a minute to be assigned.
          runbook: docs/runbook.md#slidematchlongwaits
