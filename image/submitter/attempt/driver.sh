# shellcheck shell=bash
# Keeps a cluster-mode attempt to one driver's pod.
# The submit pod may be the Job's first, a retry, or a stand-in for one that was evicted.
# Reads: ATTEMPT DRIVER EXIT_GIVE_UP JOB_NAME JOB_UID MARKED RUN_NAME

# driver::is_ours DOC POD: whether this attempt should follow a driver that it finds, and not replace it.
driver::is_ours() {
  local -n doc=$1
  local state labels=$2.metadata.labels.cdk8s-spark
  if [[ ${doc[$labels/attempt]-} == "$ATTEMPT" ]]; then return 0; fi
  # The Job may have counted a failure, or been resumed, while its driver ran on.
  if pod::is_deleted "$@"; then return 1; fi
  pod::spark_state state "$@"
  [[ ${doc[$labels/job]-} == "$JOB_UID" && ${doc[$2.status.phase]-} != Failed ]] &&
    ((${doc[$state.terminated.exitCode]:-0} == 0))
}

# driver::is_whole DOC POD: a driver may be created before its ConfigMap, and then never be able to start.
driver::is_whole() {
  local -n doc=$1
  local -A conf_doc
  local volume
  # One that has begun counts, even if it is being deleted: another in its place would run the program twice.
  if [[ -n $MARKED || $(pod::phase "$@") != @(pending|broken) ]]; then return 0; fi
  # Spark deletes it again if it cannot create the rest.
  if pod::is_deleted "$@"; then return 1; fi
  json::find volume "$1" "$2.spec.volumes" name spark-conf-volume-driver || return 0
  insist conf_doc spark GET "configmaps/${doc[$volume.configMap.name]}"
  api::is conf_doc 200
}

# driver::leave_deleted_job DOC POD: the driver stays, unless it is ours and half made, and so would wait for ever.
driver::leave_deleted_job() {
  if driver::is_ours "$@"; then driver::remove 10; fi
  end::leave "$EXIT_GIVE_UP" "Job $JOB_NAME was deleted"
}

# Succeeds if there is a driver to follow. Any other pod of that name is removed.
driver::adopt() {
  local -A pods_doc
  local old="driver $DRIVER of an earlier attempt"
  insist::find pods_doc spark pods "$DRIVER" || return 1
  if driver::is_ours pods_doc items.0 && driver::is_whole pods_doc items.0; then return 0; fi
  if [[ -n $JOB_NAME && $(job::ask_fate) == deleted ]]; then driver::leave_deleted_job pods_doc items.0; fi
  say "removing $old"
  insist::delete spark "pods/$DRIVER" "$(api::only_uid "${pods_doc[items.0.metadata.uid]-}")"
  while insist::find pods_doc spark pods "$DRIVER"; do
    if clock::is_out; then end::fail "$old did not go within startTimeout; check its node and its finalizers"; fi
    api::await_change pods_doc
  done
  return 1
}

# driver::remove SECONDS: removes only this Job's. One that has taken its name has a driver of the same name too.
driver::remove() {
  local -A answer_doc
  local options
  if api::try_for answer_doc "$1" spark GET "pods?fieldSelector=metadata.name%3D$DRIVER"; then
    [[ ${answer_doc[items.0.metadata.labels.cdk8s-spark/job]-} == "${JOB_UID:-$RUN_NAME}" ]] || return 0
    options=$(api::only_uid "${answer_doc[items.0.metadata.uid]}")
    if api::try_for answer_doc "$1" spark DELETE "pods/$DRIVER" "$options"; then return 0; fi
  fi
  say "could not delete driver $DRIVER: $(api::problem answer_doc)"
}

# Ends as the last submit pod did, if it recorded how and removed the driver, and was then killed.
driver::repeat_recorded_end() {
  local -A pods_doc
  local state reason message code=1
  status::last state reason message
  [[ $state == @(Succeeded|Failed|Retrying) ]] || return 0
  if insist::find pods_doc spark pods "$DRIVER" && ! pod::is_deleted pods_doc items.0; then return; fi
  if [[ $state == Succeeded ]]; then code=0; fi
  end::with "$code" "$message" "$reason"
}
