# shellcheck shell=bash
# Talks to Kubernetes. Side "home" is the Job's cluster and side "spark" is the driver's; mostly they are one.
# An answer is a document (base/json.sh) that also has [#code]: the HTTP status, or 000 with [#error] in its place.
# Reads: MOUNTS OPT STATE
# Sets: NAMESPACE SERVER

ACCOUNT=${CDK8S_SPARK_ACCOUNT:-/var/run/secrets/kubernetes.io/serviceaccount}
declare -A SERVER=() NAMESPACE=()
# How long to rest after a watch that broke.
WATCH_REST=1

# Fails if the pod has no token.
api::connect() {
  [[ -r $ACCOUNT/token ]] || return 1
  SERVER[home]=https://$(env::url_host "$KUBERNETES_SERVICE_HOST"):$KUBERNETES_SERVICE_PORT
  NAMESPACE[home]=$(<"$ACCOUNT/namespace")
  api::connect_spark
}

api::connect_spark() {
  SERVER[spark]=${OPT[api-server]:-${SERVER[home]}}
  NAMESPACE[spark]=${OPT[namespace]:-${NAMESPACE[home]}}
}

# Prints an API server's URL with the scheme and the port that Spark needs, as synth writes it.
api::server_url() {
  local shape='^((https?)://)?([-._[:alnum:]]+|\[[0-9a-fA-F:.]+])(:[0-9]+)?((/[^/]+)*)/?$' port=:443
  [[ ${1#k8s://} =~ $shape ]] || return 1
  if [[ ${BASH_REMATCH[2]} == http ]]; then port=:80; fi
  printf '%s' "${BASH_REMATCH[2]:-https}://${BASH_REMATCH[3]}${BASH_REMATCH[4]:-$port}${BASH_REMATCH[5]}"
}

# api::exec_curl SIDE RESOURCE [OPTION]...: replaces the calling subshell.
api::exec_curl() {
  local side=$1 resource=$2 group=api/v1 login=$ACCOUNT header='' options=()
  shift 2
  case $resource in
    jobs* | cronjobs*) group=apis/batch/v1 ;;
    podgroups*) group=apis/scheduling.volcano.sh/v1beta1 ;;
  esac
  if [[ $side == spark && -n ${OPT[api-server]-} ]]; then
    login=$MOUNTS/api
  else
    options+=(--noproxy '*')
  fi
  if [[ -e $login/ca.crt ]]; then options+=(--cacert "$login/ca.crt"); fi
  if [[ -e $login/tls.crt ]]; then options+=(--cert "$login/tls.crt" --key "$login/tls.key"); fi
  # Read each time because it rotates, and passed on standard input to keep it off the command line.
  if [[ -e $login/token ]]; then header="Authorization: Bearer $(<"$login/token")"; fi
  exec curl --silent --show-error --globoff --connect-timeout 10 --user-agent cdk8s-spark --header @- \
    "${options[@]}" "$@" "${SERVER[$side]}/$group/namespaces/${NAMESPACE[$side]}/$resource" <<<"$header"
}

# api::is DOC PATTERN...: whether the answer's code matches one, such as 404 or '2??'.
api::is() {
  local -n doc=$1
  local pattern
  for pattern in "${@:2}"; do
    # shellcheck disable=SC2053 # It is a pattern.
    if [[ ${doc[#code]} == $pattern ]]; then return 0; fi
  done
  return 1
}

# api::is_refused DOC: whether the answer is a no that asking again at once will not change.
api::is_refused() {
  api::is "$1" 400 401 403 422
}

# api::problem DOC: prints what went wrong.
api::problem() {
  local -n doc=$1
  if api::is "$1" 000; then
    printf '%s' "${doc[#error]% after [0-9]* ms*}"
  else
    printf '%s %s' "${doc[#code]}" "$(json::text "$1" message)"
  fi
}

# api::try DOC SECONDS SIDE METHOD RESOURCE [BODY]: one try. Succeeds if the answer settles the request.
api::try() {
  local -n doc=$1
  local file=$STATE/http-$BASHPID type=json body=() code error
  if [[ $4 == PATCH && $6 == '['* ]]; then
    type=json-patch+json
  elif [[ $4 == PATCH ]]; then
    type=merge-patch+json
  fi
  if (($# > 5)); then
    printf '%s' "$6" >"$file.request"
    body=(--header "Content-Type: application/$type" --data-binary "@$file.request")
  fi
  : >"$file.response"
  code=$(api::exec_curl "$3" "$5" --request "$4" "${body[@]}" --max-time "$2" \
    --output "$file.response" --write-out '%{http_code}' 2>"$file.error") || code=000
  error=$(<"$file.error")
  if ! json::load "$1" "$file.response" && [[ $code == 2?? ]]; then
    code=000 error='its answer is no whole JSON object'
  fi
  doc['#code']=$code doc['#error']=$error
  # Any other 409 means that two requests met at one quota.
  [[ $code == @(2??|404) || ($code == 409 && ${doc[reason]-} == AlreadyExists) ]]
}

# api::try_for DOC SECONDS SIDE METHOD RESOURCE [BODY]: for what a run can do without.
# Fails on a refusal, or when the time is up.
api::try_for() {
  local try=0 until=$((SECONDS + $2))
  until api::try "$1" $(($2 < 20 ? $2 / 2 : 10)) "${@:3}"; do
    if api::is_refused "$1" || ((SECONDS >= until)); then return 1; fi
    clock::rest $((try++)) 4
  done
}

# api::briefly DOC SIDE METHOD RESOURCE [BODY]
api::briefly() {
  api::try_for "$1" 10 "${@:2}"
}

# api::only_uid UID: prints the options of a DELETE that spares a newer object of the same name.
api::only_uid() {
  printf '{"preconditions": {"uid": "%s"}}' "$1"
}

# api::await_change DOC [SECONDS]: for a list from insist::list. Returns at its first change, after five minutes, or at
# the clock's limit. Sets [#changed] to the name of the object, to nothing if none changed, or to * if any may have.
# The next call goes on after that change.
api::await_change() {
  local -n doc=$1
  local limit=${2:-300} began=$SECONDS events event watcher version=${doc[metadata.resourceVersion]-}
  local change='"(ADDED|MODIFIED|DELETED)"' name='"name": *"([^"]+)"' newer='"resourceVersion": *"([^"]+)"'
  limit=$(clock::left $((limit < 300 ? limit : 300)))
  exec {events}< <(api::exec_curl "${doc[#side]}" \
    "${doc[#query]}&watch=true&allowWatchBookmarks=true&resourceVersion=$version&timeoutSeconds=$limit" \
    --fail --no-buffer --max-time $((limit + 15)) 2>/dev/null)
  watcher=$!
  # The API server writes an object's name and version before anything that has a brace.
  # No IFS= here: a trap that interrupts the read would run with it.
  while read -r -d '}' -u "$events" event && [[ ! $event =~ $change && $event != *'"ERROR"'* ]]; do
    # A bookmark, which keeps the version from growing too old.
    if [[ $event == *'"BOOKMARK"'* && $event =~ $newer ]]; then doc[metadata.resourceVersion]=${BASH_REMATCH[1]}; fi
  done
  kill "$watcher" 2>/dev/null
  exec {events}<&-
  doc['#changed']='*'
  if [[ $event =~ $change ]]; then
    if [[ $event =~ $newer ]] && version=${BASH_REMATCH[1]} && [[ $event =~ $name ]]; then
      doc['#changed']=${BASH_REMATCH[1]} doc[metadata.resourceVersion]=$version
    fi
  elif [[ $event != *'"'* ]] && ((SECONDS - began >= limit)); then
    doc['#changed']=''
  elif ((SECONDS - began < 20)); then
    # A watch that is refused or cut at once must not turn into busy polling.
    clock::pause $((limit < WATCH_REST ? limit : WATCH_REST))
    WATCH_REST=$((WATCH_REST < 10 ? WATCH_REST * 2 : 20))
    return
  fi
  WATCH_REST=1
}
