# shellcheck shell=bash
# Copies all that Spark's container prints to a volume, from which the container spark-archive beside it stores it.
# That one has its own memory, so it outlives a container that the kernel kills whole, and takes none of Spark's.
# Each start of the container has a folder there, with:
#   alive             a pipe that has a writer for as long as any process of the container lives
#   name              the key in the archive, up to the piece's number
#   NUMBER.open|full  the pieces of the log
# Reads: FAILURES JOB_NAME MOUNTS NAMESPACE OPT POD_NAME RUN_NAME STATE
# Sets: SPOOL

declare -g SPOOL=$MOUNTS/spool
# A piece is full at this size. Of those that cannot be stored only the newest stay, so the node's disk cannot fill.
declare -g PIECE_BYTES=4194304 MOST_PIECES=8
# The attempt's folder in the archive.
declare -g ATTEMPT_FOLDER=''

# spool::keep FOLDER: writes standard input to the pieces as it comes.
spool::keep() {
  local LC_ALL=C number=1 size=0 before line
  while before=$size && dd bs=8K count=256 status=none >>"$1/$number.open"; do
    size=$(wc -c <"$1/$number.open")
    ((size > before)) || break
    ((size >= PIECE_BYTES)) || continue
    # A secret value that was cut in two would not be masked.
    if IFS= read -r -n 1048576 line; then line+=$'\n'; fi
    printf '%s' "$line" >>"$1/$number.open"
    mv "$1/$number".{open,full}
    rm -f "$1/$((number - MOST_PIECES)).full"
    number=$((number + 1)) size=0
  done 2>/dev/null
  # A full disk must not stop Spark.
  cat >/dev/null
}

# spool::wrap COMMAND [OPTION]...: runs the submitter again, as this shell's child.
spool::wrap() {
  local folder alive code id=${SPARK_EXECUTOR_ID-} who=driver
  if [[ -n ${CDK8S_SPARK_SPOOL-} || $1 == archive || ! -w $SPOOL ]]; then return; fi
  folder=$SPOOL/$(date +%s%N)
  # shellcheck disable=SC2034 # It is only held open.
  mkdir "$folder.new" && mkfifo "$folder.new/alive" && exec {alive}<>"$folder.new/alive" || return 0
  # Executors of a StatefulSet or a Deployment learn their ids only from the driver.
  if [[ $id != [0-9]* ]]; then id=$HOSTNAME; fi
  if [[ $1 == executor ]]; then who=executor-$id; fi
  if [[ -n ${CDK8S_SPARK_ARCHIVE-} ]]; then echo "$CDK8S_SPARK_ARCHIVE/$who" >"$folder.new/name"; fi
  mv "$folder.new" "$folder"
  echo >>"$SPOOL/starts"
  export CDK8S_SPARK_SPOOL=$folder
  child::run child::terminate spool::keep "$folder" -- "$BASH" "$0" "$@"
  code=$?
  rm -rf "$STATE"
  exit "$code"
}

# In the pod of a Job or a stream: sets ATTEMPT_FOLDER. docs/records.md has the layout, which must stay.
spool::name() {
  local now run=$JOB_NAME number=$((${FAILURES:-0} + 1))
  if [[ -n $ATTEMPT_FOLDER || -z $RUN_NAME || -z ${NAMESPACE[home]-} ]]; then return; fi
  # The pod's own count of restarts may lag behind them.
  if [[ -z $JOB_NAME && -e $SPOOL/starts ]]; then run=$POD_NAME number=$(wc -l <"$SPOOL/starts"); fi
  TZ=UTC printf -v now '%(%Y%m%dT%H%M%SZ)T' -1
  ATTEMPT_FOLDER=logs-v1/${NAMESPACE[home]}/${OPT[app]}/$run/$now-$number
  if [[ -n ${CDK8S_SPARK_SPOOL-} ]]; then echo "$ATTEMPT_FOLDER/driver" >"$CDK8S_SPARK_SPOOL/name"; fi
}

spool::properties() {
  spool::name
  properties::line spark.kubernetes.driverEnv.CDK8S_SPARK_ARCHIVE "$ATTEMPT_FOLDER"
  properties::line spark.executorEnv.CDK8S_SPARK_ARCHIVE "$ATTEMPT_FOLDER"
}

stage::on start spool::wrap
stage::on properties spool::properties
# An attempt may end before it has a driver.
stage::on record spool::name
