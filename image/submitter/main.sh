#!/usr/bin/env bash
# The entry point of every container that cdk8s-spark runs: main.sh COMMAND [--option=value]...
# Jobs outlive upgrades of these files, so an option that was released must keep its meaning.
# CONTRIBUTING.md says which file does what.
# Reads: MOUNTS OPT WITH
set -uo pipefail
# From bash 5.2 an "&" in a replacement would stand for the match.
shopt -u patsub_replacement 2>/dev/null

# Before any variable of ours can overwrite one of the user's.
mapfile -d '' CDK8S_SPARK_ENVIRONMENT < <(env -0)

HERE=${BASH_SOURCE[0]%/*}
source "$HERE/in-driver.sh"
source "$HERE/generated/user-class.sh"
source "$HERE/base/clock.sh"
source "$HERE/base/json.sh"
source "$HERE/base/options.sh"
source "$HERE/kube/api.sh"
source "$HERE/kube/pod.sh"
source "$HERE/kube/job.sh"
source "$HERE/diagnose/secrets.sh"
source "$HERE/diagnose/explain.sh"
source "$HERE/diagnose/shortage.sh"
source "$HERE/spark/template.sh"
source "$HERE/spark/properties.sh"
source "$HERE/spark/defaults.sh"
source "$HERE/spark/image.sh"
source "$HERE/spark/fit.sh"
source "$HERE/spark/hook.sh"
source "$HERE/spark/trust.sh"
source "$HERE/spark/tool.sh"
source "$HERE/spark/launcher.sh"
source "$HERE/spark/local.sh"
source "$HERE/attempt/status.sh"
source "$HERE/attempt/insist.sh"
source "$HERE/attempt/files.sh"
source "$HERE/attempt/late.sh"
source "$HERE/attempt/attempt.sh"
source "$HERE/attempt/record.sh"
source "$HERE/attempt/gang.sh"
source "$HERE/attempt/turn.sh"
source "$HERE/attempt/await.sh"
source "$HERE/attempt/prepare.sh"
source "$HERE/attempt/log.sh"
source "$HERE/attempt/executors.sh"
source "$HERE/attempt/mark.sh"
source "$HERE/attempt/driver.sh"
source "$HERE/attempt/stop.sh"
source "$HERE/attempt/launch.sh"
source "$HERE/attempt/follow.sh"
source "$HERE/attempt/drive.sh"
source "$HERE/attempt/usage.sh"
source "$HERE/commands/submit.sh"
source "$HERE/commands/client.sh"
source "$HERE/commands/server.sh"
source "$HERE/commands/wrap.sh"
source "$HERE/commands/maven.sh"
source "$HERE/commands/pip.sh"
source "$HERE/commands/fetch.sh"
source "$HERE/commands/volume.sh"

# main::read_rest COMMAND [OPTION]...: a pod reads no file of ours after this, since the kubelet may refresh them.
main::read_rest() {
  local part
  case $1 in
    submit | outside) hook::read "$HERE" ;;
    stream) source "$HERE/for-streams.sh" || end::give_up 'the SparkCluster of this stream no longer has it' ;;
    yarn) source "$HERE/for-yarn.sh" || end::give_up 'the SparkCluster of this Job no longer runs on YARN' ;;
  esac
  if [[ $1 == @(submit|client|yarn) ]]; then source "$HERE/for-templates.sh"; fi
  for part in "${WITH[@]/#/with-}"; do
    # shellcheck disable=SC1090 # The companion image has it beside this file.
    source "$HERE/$part.sh" 2>/dev/null || source "$MOUNTS/$part/$part.sh"
  done
  # Bash holds this script open as descriptor 255. If it has just been replaced, the other files may not fit it.
  if [[ -e /dev/fd/255 && ! $0 -ef /dev/fd/255 ]]; then env::exec_as_user "$BASH" "$0" "$@"; fi
}

main() {
  local command=${1-}
  # As process 1, bash would ignore the signal.
  trap 'exit 143' TERM INT
  env::check_tools
  # Before the options, of which an old image may refuse one.
  if [[ -e $HERE/with-version.sh ]]; then source "$HERE/with-version.sh"; fi
  if [[ $command != check ]]; then env::prepare; fi
  options::parse "${@:2}"
  main::read_rest "$command" "${@:2}"
  image::find_spark
  if [[ $command == check ]]; then
    image::require_spark
    return
  fi
  stage::run start "$@"
  image::adapt
  case $command in
    submit) submit::main ;;
    outside) submit::outside ;;
    client) client::main ;;
    wait) client::await_volumes ;;
    yarn) yarn::main ;;
    stream) stream::main ;;
    server) server::main ;;
    driver) wrap::driver ;;
    executor) wrap::executor ;;
    fetch) fetch::into "${OPT[into]}" ;;
    fill) volume::fill ;;
    trust) trust::java_store "$MOUNTS/ca/ca.crt" "${OPT[into]}" ;;
    # A part may bring commands of its own.
    *)
      declare -F "${command}::main" >/dev/null || options::refuse "command '$command'"
      "${command}::main"
      ;;
  esac
}

main "$@"
