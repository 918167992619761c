# shellcheck shell=bash
# Lets a feature join in at a stage of a run, so that the files which lead the run need not know it.

declare -A STAGE_HOOKS=()

# stage::on STAGE FUNCTION. The stages, and what their functions are given:
#   start COMMAND [OPTION]...   before the command
#   job                         the pod has read its Job
#   files                       the run has read its properties, and may wait for other files
#   properties                  print more of Spark's properties
#   stream LAST_END             before a stream starts its driver
#   pending REASON              a cluster-mode driver has yet to start
#   late MESSAGE                the run is past its expectedDuration
# And those of the pod's end, in their order:
#   quiet                       stop whatever could still write a status
#   record CODE MESSAGE REASON  write down how the attempt ended
#   clean REASON                give back what the attempt holds
#   driver SECONDS              remove a driver that would outlive the pod; only end::without_driver runs it
#   leave                       what may take long, and so must hold nothing else up
stage::on() {
  STAGE_HOOKS[$1]+=" $2"
}

# stage::run STAGE [ARGUMENT]...
stage::run() {
  local IFS=$' \t\n' hook
  for hook in ${STAGE_HOOKS[$1]-}; do
    "$hook" "${@:2}"
  done
}
