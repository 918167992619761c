# shellcheck shell=bash
# Builds the properties file that spark-submit reads, from what was synthesized and what only the pod knows.
# Reads: MOUNTS NAMESPACE OPT RUN_NAME RUN_PROPERTIES SECRET_KEYS SERVER STATE
# Sets: BLANK PROPERTIES

# The file, once properties::choose_file has run.
PROPERTIES=''
# What Spark trims from both ends of a value.
BLANK=$'[ \t\v\f\001-\010\016-\037]'

# properties::line KEY VALUE
properties::line() {
  local key=${1//\\/\\\\} value=${2//\\/\\\\}
  key=${key//:/\\:} key=${key//=/\\=} key=${key// /\\ }
  value=${value//$'\n'/\\n} value=${value//$'\r'/\\r}
  printf '%s=%s\n' "$key" "$value"
}

# Secret values are written to memory only, never to the node's disk.
properties::choose_file() {
  PROPERTIES=$STATE/run.properties
  if [[ -d $MOUNTS/memory ]]; then PROPERTIES=$MOUNTS/memory/run.properties; fi
}

properties::base() {
  local key role
  cat "$STATE/spark.properties"
  stage::run properties
  for key in "${RUN_PROPERTIES[@]}"; do
    properties::line "$key" "$RUN_NAME"
  done
  # Kueue never admits a pod without this label. An Edition.V1 Job's templates lack it, and are part of its name.
  for role in driver executor; do
    if template::has "$role" '"kueue.x-k8s.io/pod-suspending-parent"'; then
      properties::line "spark.kubernetes.$role.label.kueue.x-k8s.io/managed" true
    fi
  done
}

# properties::token PREFIX FILE: names a copy in memory, since Spark would send a line break at the token's end too.
properties::token() {
  local copy
  [[ -e $2 ]] || return 0
  copy=$(mktemp -p /dev/shm 2>/dev/null) || copy=$STATE/token
  printf '%s' "$(<"$2")" >"$copy"
  properties::line "$1.oauthTokenFile" "$copy"
}

# properties::api PREFIX: how Spark reaches the API server.
properties::api() {
  local pair
  properties::line spark.master "k8s://${SERVER[spark]}"
  properties::line spark.kubernetes.namespace "${NAMESPACE[spark]}"
  if [[ -e $STATE/executor.json ]]; then
    properties::line spark.kubernetes.executor.podTemplateFile "$STATE/executor.json"
  fi
  [[ -n ${OPT[api-server]-} ]] || return 0
  properties::token "$1" "$MOUNTS/api/token"
  for pair in caCertFile=ca.crt clientCertFile=tls.crt clientKeyFile=tls.key; do
    if [[ -e $MOUNTS/api/${pair#*=} ]]; then properties::line "$1.${pair%=*}" "$MOUNTS/api/${pair#*=}"; fi
  done
}

properties::secrets() {
  local LC_ALL=C i value problem='has a NUL, or a blank at one end, which Spark would drop'
  # Spark logs an event that a listener was slow on, and that of a query holds every property, unmasked.
  if ((${#SECRET_KEYS[@]})); then echo spark.scheduler.listenerbus.logSlowEvent=false; fi
  for i in "${!SECRET_KEYS[@]}"; do
    # Unlike $(...), read keeps line breaks at the end. It succeeds only if it meets a NUL.
    if IFS= read -r -d '' value <"$MOUNTS/secrets/$i" || [[ $value == $BLANK* || $value == *$BLANK ]]; then
      end::give_up "the Secret for ${SECRET_KEYS[i]} $problem; remove it from the value"
    fi
    properties::line "${SECRET_KEYS[i]}" "$value"
  done
}

# properties::undeferred FILE: those that a cluster-mode submit pod must not act on travel to the driver under a prefix.
properties::undeferred() {
  local line deferred=()
  while IFS= read -r line; do
    if [[ $line == spark.cdk8s.deferred.* ]]; then
      deferred+=("${line#spark.cdk8s.deferred.}")
    else
      printf '%s\n' "$line"
    fi
  done <"$1"
  printf '%s\n' "${deferred[@]}"
  properties::token spark.kubernetes.authenticate.driver.mounted "$MOUNTS/driver-api/token"
}

# properties::read ARRAY FILE: fills an associative array by the rules of java.util.Properties. Escapes stay.
properties::read() {
  local -n read_into=$1
  local LC_ALL=C text line whole='' goes_on='(^|[^\\])(\\\\)*\\$'
  local entry='^((\\.|[^\\=:[:space:]])+)[[:space:]]*[=:]?[[:space:]]*(.*)$'
  [[ -r $2 ]] || return 0
  # It succeeds only if it meets a NUL.
  if IFS= read -r -d '' text <"$2"; then
    say::once "$2 is skipped, as Spark would skip it, since it is not UTF-8; save it as that"
    return 0
  fi
  text=${text#$'\xef\xbb\xbf'} text=${text//$'\r\n'/$'\n'} text=${text//$'\r'/$'\n'}
  while IFS= read -r line; do
    line=${line#"${line%%[![:space:]]*}"}
    if [[ -z $whole && $line == [#!]* ]]; then continue; fi
    whole+=$line
    if [[ $line == *\\ && $line =~ $goes_on ]]; then
      whole=${whole%\\}
      continue
    fi
    if [[ $whole =~ $entry ]]; then read_into["${BASH_REMATCH[1]}"]=${BASH_REMATCH[3]}; fi
    whole=''
  done <<<"$text"$'\n'
}
