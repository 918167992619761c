# shellcheck shell=bash
# Calls spark-submit.
# Reads: OPT QUICK_JVM STATE
# Sets: SUBMITTING

# The process that is creating a cluster-mode driver.
SUBMITTING=''

# launcher::command ARRAY MODE PROPERTIES: fills the array with the call, up to the application's arguments.
launcher::command() {
  local -n words=$1
  words=("$SPARK_HOME/bin/spark-submit" --deploy-mode "$2" --properties-file "$3")
  if [[ -n ${OPT[proxy-user]-} ]]; then words+=(--proxy-user "${OPT[proxy-user]}"); fi
  if [[ -n ${OPT[class]-} ]]; then words+=(--class "${OPT[class]}"); fi
  words+=("${OPT[main]}")
}

# launcher::run COMMAND...: runs what creates a cluster-mode driver. The output is in $STATE/submit.log.
launcher::run() {
  local code
  "$@" >"$STATE/submit.log" 2>&1 &
  SUBMITTING=$!
  child::wait "$SUBMITTING"
  code=$? SUBMITTING=''
  return "$code"
}

# launcher::submit JAVA_OPTIONS PROPERTIES [ARGUMENT]...: in cluster mode.
launcher::submit() {
  local command
  launcher::command command cluster "$2"
  SPARK_SUBMIT_OPTS="$QUICK_JVM $1 ${SPARK_SUBMIT_OPTS-}" launcher::run "${command[@]}" "${@:3}"
}

# Prints what that failed on. Succeeds if time may mend it: a quota, throttling, an account not applied yet, an outage.
launcher::problem() {
  local line problem='' passing=1
  while IFS= read -r line; do
    if [[ -z $problem && ($line == *Exception* || $line == Error:*) ]]; then
      problem=${line#Exception in thread \"main\" }
    fi
    case $line in
      *'exceeded quota'* | *'error looking up service account'* | *'is forbidden: User '* | *'already exists'* | \
        *'unknown for quota'* | *ConnectException* | *'Connection reset'* | *'onnection was closed'* | \
        *EOFException* | *'end of stream'* | *StreamReset* | *TimeoutException* | *Unauthorized* | *code=[05]??,* | \
        *code=409,* | *code=410,* | *code=429,* | *'cannot be fulfilled'* | *'oo many requests'*)
        passing=0
        ;;
    esac
  done <"$STATE/submit.log"
  problem=${problem##*Message: } problem=${problem%%Received status:*}
  if [[ $problem == *'violates PodSecurity'*seccompProfile* ]] &&
    compgen -G "$SPARK_HOME/jars/spark-core_*-3.1.*" >/dev/null; then
    problem+='Spark 3.1 drops that field; use 3.2 or later, or a namespace that allows baseline'
  fi
  printf '%s' "$problem"
  return "$passing"
}
