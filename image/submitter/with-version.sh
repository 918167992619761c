# shellcheck shell=bash
# Only the companion image has this part, since only its submitter can be older than the chart.
source "$HERE/generated/release.sh"
source "$HERE/attempt/version.sh"
