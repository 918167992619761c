# shellcheck shell=bash
# Copies a cluster-mode driver's log to ours.
# Reads: DRIVER STATE

# Pipes to and from the process that does so.
LOG_STOP='' LOG_STOPPED=''

# log::skip_seen LAST NEWEST: drops the lines up to the one stamped LAST. The server resumes at whole seconds only.
# Standard output and standard error are stamped apart, so a line before that one may have a later stamp, up to NEWEST.
log::skip_seen() {
  local LC_ALL=C line seen_until=$2
  while [[ -n $1 ]] && IFS= read -r line; do
    if [[ ${line%% *} == "$1" ]]; then
      seen_until=''
    elif [[ ${line%% *} > $seen_until ]]; then
      printf '%s\n' "$line"
      break
    fi
  done
  exec cat
}

# log::time_stamps LAST NEWEST: prints the two as they are after the whole lines of standard input.
# A stream may end in the middle of a line, or with an error of the kubelet's.
log::time_stamps() {
  local LC_ALL=C line last=$1 newest=$2
  while IFS= read -r line; do
    if [[ $line == [0-9][0-9][0-9][0-9]-??-??T??:??:??*' '* ]]; then last=${line%% *}; fi
    if [[ $last > $newest ]]; then newest=$last; fi
  done
  echo "$last $newest"
}

log::drop_time_stamps() {
  local LC_ALL=C line
  if ! env::has_uutils; then exec stdbuf -oL cut -d ' ' -f 2-; fi
  while IFS= read -r line || [[ -n $line ]]; do
    printf '%s\n' "${line#* }"
  done
}

# log::copy FOLLOW [CURL_OPTION]...: copies what is new. Fails if the stream broke.
log::copy() {
  local last='' newest='' code query="pods/$DRIVER/log?container=spark&timestamps=true&follow=$1"
  { read -r last newest <"$STATE/log-seen"; } 2>/dev/null
  {
    echo "$BASHPID" >"$STATE/log-reader"
    api::exec_curl spark "$query${last:+&sinceTime=${last//+/%2B}}" --fail --no-buffer "${@:2}" 2>/dev/null
  } | log::skip_seen "$last" "$newest" | tail::tee | log::drop_time_stamps
  code=$?
  tail::starts "$STATE"/tail.{starts,old,new} | log::time_stamps "$last" "$newest" >"$STATE/log-seen"
  tail::lines >"$STATE/tail.all"
  # Leaves out a last line that was cut short, so that the next stream brings it whole.
  head -n "$(wc -l <"$STATE/tail.all")" "$STATE/tail.all" >"$STATE/tail"
  rm -f "$STATE"/tail.{all,starts,old,new} "$STATE/log-reader"
  return "$code"
}

# log::copy_rest there|gone: the end of the log of a driver that has ended, which holds the cause.
log::copy_rest() {
  local try
  for try in 0 1 2 3 4; do
    if log::copy false --speed-limit 1 --speed-time 10 || [[ $1 == gone ]]; then return 0; fi
    clock::rest "$try" 4
  done
}

log::start() {
  local try=0 began driver
  mkfifo "$STATE/stop" "$STATE/stopped"
  exec {LOG_STOP}<>"$STATE/stop" {LOG_STOPPED}<>"$STATE/stopped"
  {
    while :; do
      began=$SECONDS
      # A stream that has stalled looks like a driver with nothing to say, so each has an end.
      log::copy true --max-time 900
      try=$((SECONDS - began > 60 ? 0 : try + (try < 5)))
      if read -r -t $((1 << try)) -u "$LOG_STOP" driver; then break; fi
    done
    log::copy_rest "$driver"
    echo >&"$LOG_STOPPED"
  } &
}

# log::await_end SECONDS: in a child, since bash abandons a running trap when a `read -t` around it times out.
log::await_end() {
  read -r -t "$1" -u "$LOG_STOPPED" &
  wait "$!"
}

# log::finish there|gone: is told whether the driver's pod is. Bounded, because the stream from a lost node never ends.
log::finish() {
  local reader=''
  if [[ -z $LOG_STOP ]]; then
    log::copy_rest "$1"
    return
  fi
  { read -r reader <"$STATE/log-reader"; } 2>/dev/null
  echo "$1" >&"$LOG_STOP"
  if log::await_end 3; then return; fi
  if [[ -n $reader ]]; then kill "$reader" 2>/dev/null; fi
  log::await_end 60
}
