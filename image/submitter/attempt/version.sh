# shellcheck shell=bash
# Says so if this image is older than the chart. The Job has the chart's version; its pod cannot, being in the hash.
# Reads: JOB_ANNOTATIONS

version::compare() {
  local own chart=${JOB_ANNOTATIONS[cdk8s-spark/version]-}
  own=$(release::version)
  [[ $chart =~ ^[0-9]+\.[0-9]+\.[0-9]+$ ]] || return 0
  if printf '%s\n' "$chart" "$own" | sort --version-sort --check=quiet; then return 0; fi
  say::once "warning: this companion image has cdk8s-spark $own, but the chart was made with $chart; rebuild the image"
}

stage::on job version::compare
