# shellcheck shell=bash
# Requests that a run cannot go on without. They outlast an outage, throttling, a conflict, a rotated token and a Role
# that is not applied yet, and end the run when the clock is out.
# Reads: OPT

insist::connect() {
  api::connect ||
    end::give_up 'this pod has no service account token; do not turn off automountServiceAccountToken for it'
}

# insist DOC SIDE METHOD RESOURCE [BODY]
insist() {
  local try=0 refused_until=$((SECONDS + ${OPT[wait-timeout]})) what="$3 ${4%%\?*}" problem
  until api::try "$1" 30 "${@:2}"; do
    problem=$(api::problem "$1")
    if api::is "$1" 400 422; then
      end::give_up "the API server refused $what: $problem"
    elif clock::is_out || { api::is "$1" 401 403 && ((SECONDS >= refused_until)); }; then
      end::fail "gave up on the API server ($what): $problem"
    elif api::is "$1" 403 && [[ $2 == spark && -n ${OPT[api-server]-} || $3 == POST ]]; then
      # The Job's own Role is there, so the status can be written.
      status::waiting "waiting for the API server ($what): $problem"
    else
      say::once "waiting for the API server ($what): $problem"
    fi
    clock::rest $((try++)) 10
  done
}

# insist::delete SIDE RESOURCE [OPTIONS]
insist::delete() {
  local -A answer_doc
  insist answer_doc "$1" DELETE "${@:2}"
}

# insist::list DOC SIDE QUERY: the list notes its query, so that api::await_change can go on from it.
insist::list() {
  local -n doc=$1
  insist "$1" "$2" GET "$3"
  api::is "$1" 200 || end::fail "the API server cannot list ${3%%\?*}: $(api::problem "$1")"
  doc['#side']=$2 doc['#query']=$3
}

# insist::find DOC SIDE KIND NAME: succeeds if the object exists, as items.0.
# It is a list, because the version of one old object can be too old to watch from.
insist::find() {
  local -n doc=$1
  insist::list "$1" "$2" "$3?fieldSelector=metadata.name%3D$4"
  [[ -n ${doc[items.0.metadata.name]-} ]]
}
