# shellcheck shell=bash
# What this pod knows of its Job: which attempt it is, whether another may follow, and what its end means for the Job.
# Reads: EXIT_GIVE_UP OPT POD_NAME STATE
# Sets: ACTIVE_DEADLINE ATTEMPT ATTEMPTS EXIT_CODE FAILURES JOB_NAME JOB_UID OWNED REVISION SENIORITY STARTED

# It changes when the Job counts a failure or is resumed, but not when a submit pod is replaced.
ATTEMPT=''
# When a one-off Job started, as digits. Empty for the runs of a CronJob, which are no revisions of one another.
SENIORITY=''
# The attempts that have failed before this one, and how many the Job allows. Both are empty until the Job is read.
FAILURES='' ATTEMPTS=''
# When the Job started, the seconds that it may take, and a hash of what it runs.
STARTED='' ACTIVE_DEADLINE='' REVISION=''

# attempt::revision DOC: a one-off Job has it in its name.
attempt::revision() {
  local -n doc=$1
  local key
  if [[ -n $SENIORITY ]]; then
    echo "${JOB_NAME##*-}"
  else
    for key in "${!doc[@]}"; do
      if [[ $key == spec.template.spec.* ]]; then echo "$key=${doc[$key]}"; fi
    done | LC_ALL=C sort | sha256sum | cut -c 1-10
  fi
}

# attempt::note_job DOC
attempt::note_job() {
  local -n doc=$1
  local started=${doc[status.startTime]:-${doc[metadata.creationTimestamp]-}}
  local by_hand=${doc[metadata.annotations.cronjob.kubernetes.io/instantiate]-}
  FAILURES=$((${doc[status.failed]:-0} + ${doc[status.uncountedTerminatedPods.failed.#]:-0}))
  ATTEMPTS=${OPT[attempts]:-$((${doc[spec.backoffLimit]:-0} + 1))}
  if [[ ${doc[metadata.ownerReferences.0.kind]-} != CronJob && -z $by_hand ]]; then SENIORITY=${started//[!0-9]/}; fi
  STARTED=$started ACTIVE_DEADLINE=${doc[spec.activeDeadlineSeconds]-} REVISION=$(attempt::revision "$1")
  status::inherit "$1"
  job::note "$1"
  stage::run job
}

# attempt::try_job DOC SECONDS: for a pod that can run without reading its Job, as an older Role makes it.
attempt::try_job() {
  local -n doc=$1
  api::try_for "$1" "$2" home GET "jobs/$JOB_NAME" || return 1
  [[ ${doc[metadata.uid]-} == "$JOB_UID" ]] || return 1
  attempt::note_job "$1"
}

# attempt::count_failed_pods VARIABLE TEST: sets the variable to the number of the Job's failed pods that pass the test.
attempt::count_failed_pods() {
  local -A pods_doc
  insist::list pods_doc home \
    "pods?labelSelector=batch.kubernetes.io/controller-uid%3D$JOB_UID&fieldSelector=status.phase%3DFailed"
  printf -v "$1" '%s' "$(pod::count pods_doc "$2")"
}

# Reads the Job and sets ATTEMPT, by which a submit pod tells its own driver from an earlier attempt's.
attempt::identify() {
  local -A job_doc
  local started refused
  while :; do
    insist job_doc home GET "jobs/$JOB_NAME"
    [[ ${job_doc[metadata.uid]-} == "$JOB_UID" ]] || end::leave "$EXIT_GIVE_UP" "Job $JOB_NAME was deleted"
    started=${job_doc[status.startTime]-}
    # The controller creates the pod before it writes the status.
    if [[ -n $started ]] || clock::is_out; then break; fi
    clock::pause 1
  done
  attempt::note_job job_doc
  if [[ -n ${OPT[attempts]-} ]] && ((FAILURES > 0)); then
    # No podFailurePolicy can match a pod that the kubelet turned away, so the Job has room for some, and we count.
    attempt::count_failed_pods refused pod::never_ran
    FAILURES=$((FAILURES - refused))
    FAILURES=$((FAILURES < 0 ? 0 : FAILURES < ATTEMPTS ? FAILURES : ATTEMPTS - 1))
  fi
  ATTEMPT=${JOB_UID:0:8}-$FAILURES-${started//[!0-9]/}
  late::watch
}

# A killed submit pod uses up no retry, so one that always runs out of memory would be replaced for ever.
attempt::refuse_to_loop() {
  local killed
  attempt::count_failed_pods killed pod::was_oom_killed
  if ((killed >= 2)); then end::give_up 'the submit pod was OOM-killed twice; raise submitter.memory' OutOfMemory; fi
}

# Sets OWNED if the driver's cluster is the one that this pod runs in, whatever its URL.
attempt::note_cluster() {
  local -A pod_doc
  OWNED=1
  [[ -n ${OPT[api-server]-} ]] || return 0
  insist pod_doc spark GET "pods/$POD_NAME"
  if ! api::is pod_doc 200 || [[ ${pod_doc[metadata.labels.batch.kubernetes.io/controller-uid]-} != "$JOB_UID" ]]; then
    OWNED=''
  fi
}

attempt::is_retry() {
  ((${FAILURES:-0} > 0))
}

attempt::retry_remains() {
  [[ -n $ATTEMPTS ]] && ((FAILURES + 1 < ATTEMPTS))
}

# attempt::exit_code CODE: prints what this pod exits with when its attempt ends with that code.
attempt::exit_code() {
  if (($1 == 0)) || [[ -z $ATTEMPT || -z $JOB_NAME ]]; then
    echo "$1"
  elif [[ -n ${OPT[attempts]-} ]] && ((ATTEMPTS > 1)) && ! attempt::retry_remains; then
    echo "$EXIT_GIVE_UP"
  elif (($1 == 137 || $1 == 143)) || [[ $1 == 255 && -n ${OPT[attempts]-} ]]; then
    # To the Job these mean that the submit pod itself was stopped, which uses up no retry.
    echo 1
  else
    echo "$1"
  fi
}

# Succeeds if there is a Job to write a failure on, however early that comes.
attempt::find_job() {
  local -A found_doc
  local labels=items.0.metadata.labels.batch.kubernetes.io
  if [[ -n $ATTEMPTS ]]; then return 0; fi
  [[ -n ${STATE-} && -n ${KUBERNETES_SERVICE_HOST-} ]] || return 1
  api::connect || return 1
  # An init container of a client-mode driver has the pod's token, but not the variables that name its Job.
  if [[ -z $JOB_NAME$POD_NAME ]]; then
    api::briefly found_doc home GET "pods?fieldSelector=metadata.name%3D$HOSTNAME"
    JOB_NAME=${found_doc[$labels/job-name]-} JOB_UID=${found_doc[$labels/controller-uid]-}
  fi
  [[ -n $JOB_NAME ]] && attempt::try_job found_doc 10
}

# attempt::record CODE MESSAGE REASON
attempt::record() {
  local state=Failed fate
  if (($1 == 0)); then
    status::set_last Succeeded '' "$2"
  elif attempt::find_job; then
    if (($1 != EXIT_GIVE_UP)) && attempt::retry_remains; then state=Retrying; fi
    status::set_last "$state" "${3:-DidNotStart}" "$2"
  fi
  # A Job that has stopped its pod takes no notice of how that ends, and the status must agree with the Job.
  status::recall fate fate
  status::set_stopped "$fate"
  EXIT_CODE=$(attempt::exit_code "$1")
}

stage::on record attempt::record
