#!/usr/bin/env bash
# Counts delivered sends by UTC day and campaign, with kcat and jq.
#
#   examples/kcat.sh 127.0.0.1:9092
set -euo pipefail

kcat -C -b "${1:?name a broker}" -t sendledger.enrollments -e -q |
  jq -Rr 'fromjson? | select(.type? == "sendledger.send.delivered.v1") | "\(.data.job.day) \(.data.job.campaign) \(.id)"' |
  sort -u | # An event may be on the log more than once, under one id.
  cut -d' ' -f1,2 | uniq -c
