# shellcheck shell=bash
# Runs beside a driver: says why executors are missing, keeps the last words of one that dies, and enforces executorStartTimeout.
# It watches only the executors that are not running, so a healthy run costs one request in ten minutes.
# Reads: DOC OPT STATE
# Sets: nothing

EXECUTOR_WATCHER=''
# Younger pods are only starting.
PENDING_PATIENCE=10
# For a pod that nothing holds back, which may be pulling its image or fetching dependencies.
SLOW_PATIENCE=60
# Spark repeats its complaints every 15 seconds or sooner, so an older one no longer holds.
COMPLAINT_SECONDS=25

# Of the pending pods in DOC, prints "stuck" or "queued", and the uid and age of one and why it waits. Prints "young" if it is too soon to say.
judge_pending() {
  local i pod age verdict=''
  for ((i = 0; i < ${DOC[items.#]:-0}; i++)); do
    pod=items.$i
    [[ -z ${DOC[$pod.metadata.deletionTimestamp]-} ]] || continue
    age=$(seconds_since "${DOC[$pod.metadata.creationTimestamp]}")
    if ((age < PENDING_PATIENCE)); then
      verdict=${verdict:-young}
    elif pod_is_queued "$pod"; then
      verdict="queued ${DOC[$pod.metadata.uid]} $age $(pending_reason "$pod")"
    else
      verdict="stuck ${DOC[$pod.metadata.uid]} $age $(pending_reason "$pod")"
      break
    fi
  done
  printf '%s\n' "$verdict"
}

# Why the API server refused to create an executor, by a piece of the driver's log. There is no pod to ask.
creation_refusal() {
  local LC_ALL=C refusal=$'Failure executing: POST at: [^ ]*/pods[^ ]* Message: ([^\n]*)' text
  [[ $1 =~ $refusal ]] || return 1
  text=${BASH_REMATCH[1]%% Received status:*}
  # The pod's name is new each time.
  text=${text#*is forbidden: }
  printf '%s' "${text:0:600}"
}

# The rest runs in the background, and shares the locals of follow_executors.

# Takes in what the driver has logged since the last time.
read_complaints() {
  local LC_ALL=C size text refused id='(Connected to Spark cluster with app ID|Submitted application) ((app-|application_)[-_[:alnum:]]+)'
  size=$({ wc -c <"$STATE/tail.new"; } 2>/dev/null) && ((size != log_size)) || return 0
  text=$(tail -c $((size > log_size ? size - log_size : size)) "$STATE/tail.new" 2>/dev/null | tr -d '\0')
  log_size=$size
  has_application_id || [[ ! $text =~ $id ]] || set_application_id "${BASH_REMATCH[2]}"
  # Spark stops this warning for good with its first task.
  if [[ $text == *'Starting task '* ]]; then
    starved_at=-99
  elif [[ $text == *'Initial job has not accepted any resources'* ]]; then
    starved_at=$SECONDS
  fi
  if [[ $text == *'Failure executing: POST'* ]] && refused=$(creation_refusal "$text"); then
    # A quota's figures change all the time, and each change of the status is an Event.
    ((SECONDS - refused_at < COMPLAINT_SECONDS)) || refusal=$refused
    refused_at=$SECONDS
  fi
}

note_application_id() {
  has_application_id || set_application_id "${DOC[$1.metadata.labels.spark-app-selector]-}"
}

# plan_survey SECONDS: unless one is due sooner.
plan_survey() {
  local at=$((SECONDS + $1 > survey_from ? SECONDS + $1 : survey_from))
  ((at >= ${survey_at:-at + 1})) || survey_at=$at
}

# Sets `pending` to what judge_pending says, and `pending_why`.
survey() {
  local uid age
  # A few at once, and then one a minute.
  survey_from=$(((survey_from > SECONDS - 240 ? survey_from : SECONDS - 240) + 60)) survey_at=''
  plan_survey 30
  request_briefly spark GET "$pods&fieldSelector=status.phase%3DPending&limit=5" || return 1
  survey_at=''
  read -r pending uid age pending_why < <(judge_pending)
  [[ $pending != young ]] || plan_survey "$PENDING_PATIENCE"
  [[ $pending == stuck ]] || return 0
  [[ -n $pending_why ]] || pending_why=$(last_warning "$uid")
  [[ -z $pending_why || $pending_why == 'init container '* ]] || return 0
  # An event may follow with no change to the pod.
  if ((age < SLOW_PATIENCE)); then
    pending=young
    plan_survey 25
  else
    pending_why=${pending_why:-their pods have not started yet}
    plan_survey 120
  fi
}

executor_runs() {
  ! request_briefly spark GET "$pods&fieldSelector=status.phase%3DRunning&limit=1" || ((${DOC[items.#]:-0} > 0))
}

# keep_last_words POD WORDS: the pod's status has only 2 KiB of them. Its log has more, until Spark deletes it.
keep_last_words() {
  local name=${DOC[$1.metadata.name]} container cause log=''
  died_at=$SECONDS
  if failed_container container "$1" && [[ ${DOC[$1.status.reason]-} != Evicted ]]; then
    log=$(exec_curl spark "pods/$name/log?container=${DOC[$container.name]}&tailLines=200&limitBytes=200000" --fail --max-time 5 2>/dev/null | tr -d '\0')
  fi
  # For a container that has just been removed, the kubelet sends one line of its own.
  if [[ $log == *$'\n'* ]]; then printf '%s\n' "${2%%$'\n'*}" "$log"; else printf '%s\n' "$2"; fi >"$STATE/executor-words.new"
  cause=$(executor_cause "$STATE/executor-words.new")
  say "$name: $cause"
  # A bare exit code must not take the place of what an earlier executor said.
  [[ -s $STATE/executor-words && $cause == 'an executor failed with exit code '+([0-9]) ]] || mv "$STATE/executor-words.new" "$STATE/executor-words"
}

# One event of the watch. Most are only a reason to look soon, and reading them all would cost a large run dearly.
take_event() {
  local died='"exitCode": *[1-9]|"Evicted"' words
  if [[ $pending == @(stuck|queued) ]]; then plan_survey 3; else plan_survey $((PENDING_PATIENCE + 1)); fi
  # Executors tend to die together, and of the same cause.
  { ((SECONDS - died_at >= 30)) && [[ $1 =~ $died ]]; } || ! has_application_id || return 0
  printf '%s' "$1" >"$STATE/executor-event"
  json_load "$STATE/executor-event" || return 0
  note_application_id object
  ! words=$(executor_words object) || keep_last_words object "$words"
}

# Waits a few seconds for an event, and opens the watch again when it has ended.
await_executor_event() {
  local piece code
  if [[ -z $events ]]; then
    if [[ -z $pods ]] || ((SECONDS < reopen_at)); then
      pause 1
      return
    fi
    # The first executor may have come while there was no watch.
    ((reopen_at == 0)) || has_application_id || ! request_briefly spark GET "$pods&limit=1" || note_application_id items.0
    exec {events}< <(exec_curl spark "$pods&fieldSelector=status.phase!%3DRunning,status.phase!%3DSucceeded&watch=true&timeoutSeconds=600" \
      --fail --no-buffer --max-time 615 2>/dev/null)
    watcher=$! event='' reopen_at=$((SECONDS + reopen_gap)) reopen_gap=$((reopen_gap < 60 ? reopen_gap * 2 : 120))
  fi
  IFS= read -r -t 2 -u "$events" piece
  # A timeout may cut a line, so the end of an event is looked for in all that has come.
  code=$? event+=$piece
  if ((code == 1)); then
    exec {events}<&-
    events='' watcher=''
  elif ((code == 0)) && [[ $event == *$'\n}' || ($event == *'}' && $event != *$'\n'*) ]]; then
    take_event "$event"
    event=''
  elif ((code == 0)) && [[ -n $event ]]; then
    event+=$'\n'
  fi
}

# Prints why executors are missing, if they are.
shortage() {
  local why
  if [[ $pending == queued ]]; then
    printf 'executors are waiting in their queue%s' "${pending_why:+: $pending_why}"
    return
  elif [[ $pending == stuck ]]; then
    why=$pending_why
  elif ((SECONDS - refused_at < COMPLAINT_SECONDS)); then
    why="Kubernetes refuses to create them: $refusal"
  elif ((SECONDS - starved_at >= COMPLAINT_SECONDS)); then
    return
  elif [[ -s $STATE/executor-words ]]; then
    why=$(executor_cause "$STATE/executor-words")
  elif [[ -z $pods ]]; then
    why='the master has given the application none; it has no worker with enough free cores and memory'
  else
    why='none has registered with the driver'
  fi
  printf 'executors are missing: %s' "$why"
}

# Whether the run has had no executor for all of executorStartTimeout. Only what is seen after that time can prove it.
has_timed_out() {
  local limit=${OPT[executor-start-timeout]-} due
  if [[ -z $limit || -z $problem || $pending == queued ]]; then
    missing_since=''
    return 1
  fi
  due=$((${missing_since:=$SECONDS} + limit))
  ((SECONDS >= due && SECONDS >= proof_at)) || return 1
  proof_at=$((SECONDS + 15))
  survey && [[ $pending != queued ]] || return 1
  # The driver knows best: a pod that runs may never have reached it.
  ((starved_at < due)) || return 0
  [[ $pending == stuck ]] || ((refused_at >= due)) || return 1
  executor_runs || return 0
  # Some run. Should they go, the time starts again.
  ((SECONDS - starved_at < COMPLAINT_SECONDS)) || missing_since='' proof_at=$((SECONDS + 120))
  return 1
}

# follow_executors SELECTOR SIGNAL
follow_executors() {
  local pods=${1:+pods?labelSelector=spark-role%3Dexecutor,$1} events='' event watcher='' reopen_at=0 reopen_gap=2 died_at=-99
  local pending='' pending_why='' survey_at='' survey_from=-240 missing_since='' proof_at=0 problem=''
  local log_size=0 read_at=0 refusal='' refused_at=-99 starved_at=-99
  # It only wakes the loop. Bash abandons a trap that is still running when a `read -t` around it times out.
  trap '[[ -z $watcher ]] || kill "$watcher" 2>/dev/null' TERM
  until [[ -e $STATE/stop-watching ]]; do
    if ((SECONDS >= read_at)) || { [[ -n $survey_at ]] && ((SECONDS >= survey_at)); }; then
      [[ -z $survey_at ]] || ((SECONDS < survey_at)) || survey
      read_complaints
      read_at=$((SECONDS + 5)) problem=$(shortage)
      if has_timed_out; then
        printf '%s' "no executor came within executorStartTimeout (${OPT[executor-start-timeout]} s): ${problem#*: }" >"$STATE/no-executors"
        kill "-$2" $$
        # For a driver that does not stop when it is asked to.
        pause 30
        [[ -e $STATE/stop-watching ]] || kill -USR1 $$
        break
      fi
      [[ -z $problem ]] || say_once "$problem"
    fi
    set_status Running "${problem:+ExecutorsMissing}" "${problem:-the driver is running}"
    [[ -e $STATE/stop-watching ]] || await_executor_event
  done
  [[ -z $watcher ]] || kill "$watcher" 2>/dev/null
  read_complaints
  [[ $pending == queued ]] || shortage >"$STATE/shortage"
}

# watch_executors SELECTOR SIGNAL: sends this process the signal at executorStartTimeout. With no selector, executors are no pods of ours.
watch_executors() {
  follow_executors "$@" &
  EXECUTOR_WATCHER=$!
}

# Waits for it, so that no status of its own can come after the last.
stop_watching_executors() {
  [[ -n $EXECUTOR_WATCHER ]] || return 0
  : >"$STATE/stop-watching"
  kill "$EXECUTOR_WATCHER" 2>/dev/null
  wait_for_child "$EXECUTOR_WATCHER" 2>/dev/null
  EXECUTOR_WATCHER=''
}

# fail_for_executors END: calls END, which takes what end_with takes, if executorStartTimeout has passed.
fail_for_executors() {
  [[ ! -e $STATE/no-executors ]] || "$1" 1 "$(<"$STATE/no-executors")" ExecutorsMissing
}

# with_shortage CODE REASON MESSAGE: prints a failed driver's reason and message, with missing executors first if they are the cause.
# Spark gives up on them with code 11, and says only that its context has stopped.
with_shortage() {
  local why='' stopped='[Cc]ontext.*(stopped|shut down)|stopped SparkContext'
  if [[ $2 == DriverFailed && ($1 == 11 || $3 =~ $stopped) || $3 == *'because too many executors failed' ]]; then
    if why=$(creation_refusal "$(tail -n 600 "$STATE/last-lines")"); then
      why="executors are missing: Kubernetes refuses to create them: $why"
    elif [[ -s $STATE/shortage ]]; then
      why=$(<"$STATE/shortage")
    fi
  fi
  if [[ -n $why ]]; then printf 'ExecutorsMissing %s\n' "${why%.}; $3"; else printf '%s\n' "$2 $3"; fi
}
