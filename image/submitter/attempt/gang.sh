# shellcheck shell=bash
# Volcano admits a gang of pods through its PodGroup, which serves one attempt.
# Reads: MOUNTS OWNED RUN_NAME STATE

# Empty unless this pod made the group.
GANG_UID=''

gang::create() {
  local -A answer_doc
  [[ -e $STATE/podgroup.json ]] || return 0
  template::add podgroup '"metadata": {' "${OWNED:+$(job::as_owner), }\"name\": \"$RUN_NAME\""
  insist answer_doc spark POST podgroups "$(<"$STATE/podgroup.json")"
  # It may be a deleted Job's, with other sizes. No driver depends on it yet.
  while api::is answer_doc 409; do
    if clock::is_out; then end::fail "an earlier PodGroup $RUN_NAME did not go within startTimeout"; fi
    insist::delete spark "podgroups/$RUN_NAME"
    clock::pause 1
    insist answer_doc spark POST podgroups "$(<"$STATE/podgroup.json")"
  done
  if api::is answer_doc 404; then
    end::give_up 'the cluster has no PodGroup kind; install Volcano, or remove the queue'
  fi
  GANG_UID=${answer_doc[metadata.uid]-}
}

# A group without pods goes back to waiting, and holds its queue's resources. An earlier submit pod may have made it.
gang::remove() {
  local -A answer_doc
  local options='{}'
  [[ -n $RUN_NAME && (-e $STATE/podgroup.json || -e $MOUNTS/run/podgroup.json) ]] || return 0
  if [[ -n $GANG_UID ]]; then
    options=$(api::only_uid "$GANG_UID")
  elif [[ -n $OWNED && $(job::ask_fate) == deleted ]]; then
    # Ours goes with the Job, and a group of that name may by now be a new Job's.
    return 0
  fi
  if ! api::briefly answer_doc spark DELETE "podgroups/$RUN_NAME" "$options"; then
    say "could not delete PodGroup $RUN_NAME: $(api::problem answer_doc)"
  fi
}

stage::on clean gang::remove
