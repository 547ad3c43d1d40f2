# promtool test rules alerts.test.yml
# Each case has a moment when its alert must be silent, and one when it must fire.
rule_files: [alerts.yml]
tests:
  - name: a group's last worker has gone while another group runs
    interval: 1m
    input_series:
      - {series: 'up{job="slidematch-rides", instance="a"}', values: 1x10 stale}
      - {series: 'up{job="slidematch", instance="b"}', values: 1x60}
      - {series: 'up{job="slidematch", instance="c"}', values: 0x60}
    alert_rule_test:
      - {alertname: SlidematchNoWorkers, eval_time: 12m}
      - alertname: SlidematchNoWorkers
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: critical, job: slidematch-rides}
            exp_annotations:
              summary: No worker of slidematch-rides is running.
              runbook: docs/runbook.md#slidematchnoworkers

  - name: no worker was ever found
    interval: 1m
    input_series:
      - {series: 'up{job="node", instance="a"}', values: 1x60}
    alert_rule_test:
      - {alertname: SlidematchNoWorkers, eval_time: 1m}
      - alertname: SlidematchNoWorkers
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No worker of slidematch is running.
              runbook: docs/runbook.md#slidematchnoworkers

  - name: one worker stops answering
    interval: 1m
    input_series:
      - {series: 'up{job="slidematch", instance="a"}', values: 1x10 0x20}
      - {series: 'up{job="slidematch", instance="b"}', values: 1x30}
      - {series: 'up{job="node", instance="c"}', values: 0x30}
    alert_rule_test:
      - {alertname: SlidematchWorkerDown, eval_time: 15m}
      - alertname: SlidematchWorkerDown
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: warning, job: slidematch, instance: a}
            exp_annotations:
              summary: Worker a cannot be scraped.
              runbook: docs/runbook.md#slidematchworkerdown

  - name: the third restart in half an hour
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="slidematch", instance="a"}', values: 1x4 2x4 3x4 4x9}
      - {series: 'process_start_time_seconds{job="slidematch", instance="b"}', values: 1x9 2x19}
    alert_rule_test:
      - {alertname: SlidematchWorkerRestarting, eval_time: 14m}
      - alertname: SlidematchWorkerRestarting
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: slidematch, instance: a}
            exp_annotations:
              summary: Worker a keeps restarting.
              runbook: docs/runbook.md#slidematchworkerrestarting

  - name: a poll loop stops coming round
    interval: 1m
    input_series:
      - {series: 'slidematch_healthy{job="slidematch", instance="a"}', values: 1x10 0x10}
      - {series: 'slidematch_healthy{job="slidematch", instance="b"}', values: 1x20}
    alert_rule_test:
      - {alertname: SlidematchWorkerStuck, eval_time: 12m}
      - alertname: SlidematchWorkerStuck
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: critical, job: slidematch, instance: a}
            exp_annotations:
              summary: The poll loop of worker a is stuck.
              runbook: docs/runbook.md#slidematchworkerstuck

  - name: a restore does not end, and a stuck worker is left to its own alert
    interval: 1m
    input_series:
      - {series: 'slidematch_ready{job="slidematch", instance="a"}', values: 0x20}
      - {series: 'slidematch_healthy{job="slidematch", instance="a"}', values: 1x20}
      - {series: 'slidematch_ready{job="slidematch", instance="b"}', values: 0x20}
      - {series: 'slidematch_healthy{job="slidematch", instance="b"}', values: 0x20}
    alert_rule_test:
      - {alertname: SlidematchWorkerNotReady, eval_time: 9m}
      - alertname: SlidematchWorkerNotReady
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical, job: slidematch, instance: a}
            exp_annotations:
              summary: Worker a is not ready; its /readyz says why.
              runbook: docs/runbook.md#slidematchworkernotready

  - name: a partition stays behind although it changes owner
    interval: 1m
    input_series:
      - {series: 'slidematch_lag_seconds{job="slidematch", instance="a", partition="0"}', values: 300x5 stale}
      - {series: 'slidematch_lag_seconds{job="slidematch", instance="b", partition="0"}', values: _x6 300x20}
      - {series: 'slidematch_lag_seconds{job="slidematch", instance="b", partition="1"}', values: 50x30}
    alert_rule_test:
      - {alertname: SlidematchLagHigh, eval_time: 9m}
      - alertname: SlidematchLagHigh
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical, job: slidematch, partition: "0"}
            exp_annotations:
              summary: Partition 0 is 5m 0s behind.
              runbook: docs/runbook.md#slidematchlaghigh

  - name: snapshots are put off for good, not just in a burst
    interval: 1m
    input_series:
      - {series: 'slidematch_snapshots_deferred_total{job="slidematch", instance="a"}', values: 0+60x40}
      - {series: 'slidematch_snapshots_deferred_total{job="slidematch", instance="b"}', values: 0+60x10 600x30}
    alert_rule_test:
      - {alertname: SlidematchSnapshotsDelayed, eval_time: 29m}
      - alertname: SlidematchSnapshotsDelayed
        eval_time: 33m
        exp_alerts:
          - exp_labels: {severity: warning, job: slidematch, instance: a}
            exp_annotations:
              summary: Worker a publishes less often than --interval asks.
              runbook: docs/runbook.md#slidematchsnapshotsdelayed

  - name: one reason passes 1%
    interval: 1m
    input_series:
      - {series: 'slidematch_edges_total{job="slidematch", instance="a"}', values: 0+1000x20}
      - {series: 'slidematch_dead_letters_total{job="slidematch", instance="a", reason="late"}', values: 0+20x20}
      - {series: 'slidematch_dead_letters_total{job="slidematch", instance="a", reason="malformed"}', values: 0+5x20}
    alert_rule_test:
      - {alertname: SlidematchDeadLetters, eval_time: 9m}
      - alertname: SlidematchDeadLetters
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: warning, job: slidematch, reason: late}
            exp_annotations:
              summary: Over 1% of the input is set aside as late.
              runbook: docs/runbook.md#slidematchdeadletters

  - name: no record is usable
    interval: 1m
    input_series:
      - {series: 'slidematch_edges_total{job="slidematch", instance="a"}', values: 0x20}
      - {series: 'slidematch_dead_letters_total{job="slidematch", instance="a", reason="no_graph"}', values: 0+1x20}
      - {series: 'slidematch_dead_letters_total{job="slidematch", instance="a", reason="late"}', values: 0x20}
    alert_rule_test:
      - {alertname: SlidematchDeadLetters, eval_time: 9m}
      - alertname: SlidematchDeadLetters
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: warning, job: slidematch, reason: no_graph}
            exp_annotations:
              summary: Over 1% of the input is set aside as no_graph.
              runbook: docs/runbook.md#slidematchdeadletters

  - name: aborts go on for longer than a rollout
    interval: 1m
    input_series:
      - {series: 'slidematch_transaction_aborts_total{job="slidematch", instance="a"}', values: 0+3x10 30x19 31+1x30}
    alert_rule_test:
      - {alertname: SlidematchTransactionsAborting, eval_time: 21m}
      - alertname: SlidematchTransactionsAborting
        eval_time: 53m
        exp_alerts:
          - exp_labels: {severity: warning, job: slidematch}
            exp_annotations:
              summary: Transactions of slidematch keep failing.
              runbook: docs/runbook.md#slidematchtransactionsaborting

  - name: partitions move for longer than a rollout
    interval: 1m
    input_series:
      - {series: 'slidematch_rebalances_total{job="slidematch", instance="a", change="assigned"}', values: 0+2x10 20x70}
      - {series: 'slidematch_rebalances_total{job="slidematch", instance="a", change="lost"}', values: 0x39 1+1x40}
    alert_rule_test:
      - {alertname: SlidematchRebalancing, eval_time: 31m}
      - alertname: SlidematchRebalancing
        eval_time: 73m
        exp_alerts:
          - exp_labels: {severity: warning, job: slidematch}
            exp_annotations:
              summary: Partitions of slidematch keep moving between workers.
              runbook: docs/runbook.md#slidematchrebalancing

  - name: an outage that lasts, after one that did not
    interval: 1m
    input_series:
      - {series: 'slidematch_schema_registry_retries_total{job="slidematch", instance="a"}', values: 0 60x18 120+60x10}
    alert_rule_test:
      - {alertname: SlidematchRegistryUnavailable, eval_time: 7m}
      - alertname: SlidematchRegistryUnavailable
        eval_time: 27m
        exp_alerts:
          - exp_labels: {severity: critical, job: slidematch}
            exp_annotations:
              summary: Input of slidematch is waiting for the Schema Registry.
              runbook: docs/runbook.md#slidematchregistryunavailable

  - name: a graph stays over its budget
    interval: 1m
    input_series:
      - {series: 'slidematch_graphs_over_budget{job="slidematch", instance="a"}', values: 1x20}
      - {series: 'slidematch_graphs_over_budget{job="slidematch", instance="b"}', values: 1x5 0x15}
    alert_rule_test:
      - {alertname: SlidematchGraphOverBudget, eval_time: 14m}
      - alertname: SlidematchGraphOverBudget
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: slidematch, instance: a}
            exp_annotations:
              summary: A graph on worker a stores more than --max-stored-edges.
              runbook: docs/runbook.md#slidematchgraphoverbudget

  - name: a split that was found before the first scrape
    interval: 1m
    input_series:
      - {series: 'slidematch_split_graphs_total{job="slidematch", instance="a"}', values: _x5 1x5}
      - {series: 'slidematch_split_graphs_total{job="slidematch", instance="b"}', values: 0x10}
    alert_rule_test:
      - {alertname: SlidematchGraphSplit, eval_time: 4m}
      - alertname: SlidematchGraphSplit
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: slidematch, instance: a}
            exp_annotations:
              summary: Worker a has seen one graph on two partitions.
              runbook: docs/runbook.md#slidematchgraphsplit

  - name: long waits, short waits, and waits that never end
    interval: 1m
    input_series:
      - {series: 'slidematch_wait_duration_seconds_bucket{job="slow", le="60.0"}', values: 0+10x20}
      - {series: 'slidematch_wait_duration_seconds_bucket{job="slow", le="120.0"}', values: 0+100x20}
      - {series: 'slidematch_wait_duration_seconds_bucket{job="slow", le="+Inf"}', values: 0+100x20}
      - {series: 'slidematch_wait_duration_seconds_bucket{job="quick", le="60.0"}', values: 0+99x20}
      - {series: 'slidematch_wait_duration_seconds_bucket{job="quick", le="120.0"}', values: 0+100x20}
      - {series: 'slidematch_wait_duration_seconds_bucket{job="quick", le="+Inf"}', values: 0+100x20}
      - {series: 'slidematch_longest_wait_seconds{job="quick"}', values: 300x20}
      - {series: 'slidematch_assignments_total{job="quick"}', values: 0+50x20}
      - {series: 'slidematch_longest_wait_seconds{job="stuck"}', values: 100+60x20}
      - {series: 'slidematch_assignments_total{job="stuck"}', values: 7x20}
    alert_rule_test:
      - {alertname: SlidematchLongWaits, eval_time: 9m}
      - alertname: SlidematchLongWaits
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, job: slow}
            exp_annotations:
              summary: Vertices of slow wait for over a minute to be assigned.
              runbook: docs/runbook.md#slidematchlongwaits
          - exp_labels: {severity: warning, job: stuck}
            exp_annotations:
              summary: Vertices of stuck wait for over a minute to be assigned.
              runbook: docs/runbook.md#slidematchlongwaits
