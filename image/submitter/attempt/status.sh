# shellcheck shell=bash
# Writes the run's status on its Job, with an Event at each change. A status that cannot be written never fails a run.
# It is kept in files, because the process that watches executors writes it too.
#
#   [Waiting] -> Starting -> Running -> Succeeded
#   From any of the three: Retrying, and the next pod begins again; Failed, when no retry remains or none could help;
#   Suspended, and a resumed Job begins again.
#
# Reasons: DidNotStart InvalidParameter UpstreamFailed Superseded DriverFailed OutOfMemory ExecutorsMissing DriverLost
# DeadlineExceeded
# Reads: JOB_NAME JOB_UID NAMESPACE SERVER STATE
# Sets: STATUS_IS_FINAL

# When a write that failed may be tried again, in $SECONDS, and the process that posts the last Event.
STATUS_DUE=0 STATUS_POSTER=''
# Whether this pod has said how its attempt ended.
STATUS_IS_FINAL=''

# status::keep NAME VALUE
status::keep() {
  printf '%s' "$2" >"$STATE/status-$1"
}

# status::recall VARIABLE NAME: sets the variable to what was kept, or to nothing.
status::recall() {
  printf -v "$1" ''
  if [[ -e ${STATE-}/status-$2 ]]; then IFS= read -r -d '' "$1" <"$STATE/status-$2"; fi
}

# status::inherit DOC: takes over from the Job, so that a pod which replaces another repeats no Event.
status::inherit() {
  local -n doc=$1
  local at=metadata.annotations.cdk8s-spark
  status::keep told "${doc[$at/state]-}:${doc[$at/reason]-}:${doc[$at/message]-}"
  status::keep id "${doc[$at/application-id]-}"
}

# status::last STATE_VARIABLE REASON_VARIABLE MESSAGE_VARIABLE: the status that this pod last set or inherited.
status::last() {
  local told
  status::recall told told
  IFS=: read -r "$1" "$2" _ <<<"$told"
  printf -v "$3" '%s' "${told#*:*:}"
}

# Spark's id goes on the Job with the next status.
status::set_id() {
  status::keep id "$1"
}

status::has_id() {
  [[ -s $STATE/status-id ]]
}

# status::note_refusal DOC KEY WHAT: says so once. A Role of the user's own, or an old one, may lack the right.
status::note_refusal() {
  if [[ -e $STATE/status-refused-$2 ]]; then return; fi
  status::keep "refused-$2" ''
  say "going on without $3: $(api::problem "$1")"
}

# status::post_event SECONDS STATE REASON MESSAGE
status::post_event() {
  local -A event_doc
  local now type=Normal
  TZ=UTC printf -v now '%(%FT%TZ)T' -1
  if [[ -n $3 ]]; then type=Warning; fi
  # Under a name of ours, so that a second try after a lost answer makes no second Event.
  api::try_for event_doc "$1" home POST events "{\"metadata\": {\"name\": \"$JOB_NAME.$(date +%s%N)\"},
    \"involvedObject\": {\"apiVersion\": \"batch/v1\", \"kind\": \"Job\", \"namespace\": \"${NAMESPACE[home]}\",
    \"name\": \"$JOB_NAME\", \"uid\": \"$JOB_UID\"}, \"source\": {\"component\": \"cdk8s-spark\"},
    \"type\": \"$type\", \"reason\": \"$2\", \"message\": $(json::quote "${3:+$3: }$4"),
    \"firstTimestamp\": \"$now\", \"lastTimestamp\": \"$now\", \"count\": 1}"
  if api::is_refused event_doc; then status::note_refusal event_doc events 'Events for the Job'; fi
}

# status::annotate DOC SECONDS STATE REASON MESSAGE ID: the answer is the Job.
status::annotate() {
  local name value annotations=''
  local -A values=([state]=$3 [reason]=$4 [message]=$5 [application-id]=$6)
  for name in state reason message application-id; do
    value=null
    if [[ -n ${values[$name]} ]]; then value=$(json::quote "${values[$name]}"); fi
    annotations+="${annotations:+, }\"cdk8s-spark/$name\": $value"
  done
  # With the uid, a Job that has since taken this one's name is left alone.
  value="{\"metadata\": {\"uid\": \"$JOB_UID\", \"annotations\": {$annotations}}}"
  if api::try_for "$1" "$2" home PATCH "jobs/$JOB_NAME" "$value"; then return 0; fi
  STATUS_DUE=$((SECONDS + 30))
  if api::is_refused "$1"; then
    status::note_refusal "$1" job 'the status annotations of the Job'
    # The Role may only be late.
    STATUS_DUE=$((SECONDS + 300))
  fi
  return 1
}

# status::write SECONDS STATE REASON MESSAGE: does nothing if the Job has that status already.
status::write() {
  local -A job_doc
  local message=${4:0:1500} told written id
  [[ -n $JOB_NAME && -n ${SERVER[home]-} ]] || return 0
  message=${message//[[:cntrl:]]/ }
  status::recall told told
  status::recall written written
  status::recall id id
  if [[ $told != "$2:$3:$message" ]]; then
    status::keep told "$2:$3:$message"
    STATUS_DUE=0
    status::post_event "$1" "$2" "$3" "$message" &
    STATUS_POSTER=$!
  fi
  if [[ $written == "$id:$2:$3:$message" ]] || ((SECONDS < STATUS_DUE)); then return; fi
  status::keep written ''
  status::annotate job_doc "$1" "$2" "$3" "$message" "$id" || return 0
  status::keep written "$id:$2:$3:$message"
  [[ $2 == @(Succeeded|Failed|Retrying) ]] || return 0
  status::keep fate "$(job::fate job_doc "$JOB_UID")"
  # Someone may have marked it as stopped meanwhile.
  if api::is job_doc 200; then job::note job_doc; fi
}

# status::set STATE REASON MESSAGE: cheap to repeat, which makes up for a write that failed.
status::set() {
  status::write 6 "$@"
}

# status::waiting MESSAGE: for the log too.
status::waiting() {
  say::once "$1"
  status::set Waiting '' "$1"
}

# status::set_last STATE REASON MESSAGE [SECONDS]: tries for longer, since no later write will make up for it.
status::set_last() {
  STATUS_DUE=0 STATUS_POSTER='' STATUS_IS_FINAL=1
  status::write "${4:-90}" "$1" "$2" "$3"
  # Last of all: in a pod that is being stopped, a slow Event must not cost the record or a notification.
  stage::on leave status::await_event
}

status::await_event() {
  if [[ -n $STATUS_POSTER ]]; then wait "$STATUS_POSTER" 2>/dev/null; fi
}

# status::set_stopped FATE: the status of a Job that has stopped its pod. There is little time.
status::set_stopped() {
  local state reason message
  [[ $1 == @(suspended|expired) ]] || return 0
  stage::run quiet
  status::last state reason message
  if [[ $1 == suspended ]]; then
    status::set_last Suspended '' 'the Job is suspended, and starts from the beginning when it is resumed' 12
  else
    message="the Job ran past its activeDeadline${message:+; the last status was: $message}"
    status::set_last Failed DeadlineExceeded "$message" 12
  fi
}
