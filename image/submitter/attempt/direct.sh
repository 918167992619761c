# shellcheck shell=bash
# Creates a cluster-mode driver without spark-submit: its pod, and a ConfigMap that becomes its conf folder.
# Synth has made driver.json the whole pod (src/steps/submitter/driver-pod.ts). This adds what only a run knows.
# Reads: ARGS DRIVER OPT OWNED STATE

# What a ConfigMap can hold, less some room for the names.
declare -g MOST_CONF_BYTES=1040000

# The image's defaults are known only here, too late to shape the pod or to give this one the memory for spark-submit.
direct::refuse_image_defaults() {
  local -A image=() ours=()
  local key shapes='^spark\.(kerberos\.keytab|driver\.resource\.|kubernetes\.(kerberos\.|hadoop\.|file\.upload\.|'
  shapes+='container\.image\.pullSecrets|(driver\.)?(node\.selector|scheduler)\.|'
  shapes+='driver\.(volumes|secrets|secretKeyRef|service\.(label|annotation|ip)|pod\.(excludedF|f)eatureSteps|'
  shapes+='limit|request)))'
  defaults::read image
  for key in "${!image[@]}"; do
    [[ $key =~ $shapes && -n ${image[$key]} ]] || continue
    properties::read ours "$STATE/spark.properties"
    if [[ -n ${ours[$key]+1} ]] || defaults::is_in_template "$key"; then continue; fi
    end::give_up "only spark-submit can apply $key from the image's spark-defaults.conf; set useSparkSubmit to true"
  done
}

# direct::as_json VARIABLE TEXT: sets it to a JSON string, given a key or a value as a properties file has it.
direct::as_json() {
  local rest=$2 inside=''
  while [[ $rest == *\\?* ]]; do
    inside+=${rest%%\\*} rest=${rest#*\\}
    # Before any other character, the backslash only protects it.
    if [[ $rest == [fnrtu\\]* ]]; then inside+=\\; fi
    inside+=${rest:0:1} rest=${rest:1}
  done
  inside+=$rest inside=${inside//\"/\\\"}
  printf -v "$1" '"%s"' "${inside//$'\t'/\\t}"
}

# direct::add_variable NAME_JSON VALUE_JSON: unless the pod has it.
direct::add_variable() {
  if ! template::has driver "\"name\": $1," '"volumeMounts": ['; then
    template::add driver '"env": [' "{\"name\": $1, \"value\": $2}"
  fi
}

# direct::add_described PROPERTIES_ARRAY: the variables, labels and annotations that the run or the image asks for.
direct::add_described() {
  local -n described=$1
  local key name value shape='^spark\.kubernetes\.driver(Env|\.label|\.annotation)\.(.+)$'
  for key in "${!described[@]}"; do
    [[ $key =~ $shape ]] || continue
    direct::as_json name "${BASH_REMATCH[2]}"
    direct::as_json value "${described[$key]}"
    case $key in
      *.driverEnv.*) direct::add_variable "$name" "$value" ;;
      *.driver.label.*) template::add driver '"labels": {' "$name: $value" ;;
      *) template::add driver '"annotations": {' "$name: $value" ;;
    esac
  done
}

direct::add_arguments() {
  local word words=() list='' host="\$(SPARK_DRIVER_BIND_ADDRESS)"
  # Executors reach the driver at its pod's address, so it needs no Service.
  if [[ -n $OWNED && $KUBERNETES_SERVICE_HOST == *:* ]]; then host="[$host]"; fi
  if [[ -n ${OPT[proxy-user]-} ]]; then words+=(--proxy-user "${OPT[proxy-user]}"); fi
  words+=(--properties-file /opt/spark/conf/spark.properties)
  if [[ -n ${OPT[class]-} ]]; then words+=(--class "${OPT[class]}"); fi
  for word in "${words[@]}" "${OPT[main]}" "${ARGS[@]}"; do
    # The kubelet expands $(X) and $$ in them.
    list+=", \"$(json::escape "${word//\$/\$\$}")\""
  done
  template::replace driver '"args": ["driver"]' "\"args\": [\"driver\", \"--conf\", \"spark.driver.host=$host\"$list]"
}

# direct::write_properties PROPERTIES_ARRAY: adds those that spark-submit would, but for the id.
direct::write_properties() {
  local -n given=$1
  local main type=java factor=0.1
  case ${OPT[main]} in
    *.py) type=python factor=0.4 ;;
    *.[Rr]) type=r factor=0.4 ;;
  esac
  {
    # Of two lines with one key the later counts, so these are only defaults.
    printf 'spark.%s\n' driver.port=7078 "driver.blockManager.port=${given[spark.blockManager.port]:-7079}" \
      "kubernetes.memoryOverheadFactor=$factor"
    cat "$STATE/run.properties"
    printf 'spark.kubernetes.%s\n' submitInDriver=true "resource.type=$type" \
      executor.podTemplateFile=/opt/spark/conf/executor-pod.template
    # Spark 4's driver does not add the main jar itself.
    if [[ $type == java && ${OPT[main]} != spark-internal ]]; then
      main=$(properties::line '' "${OPT[main]}")
      printf 'spark.jars=%s\n' "${given[spark.jars]:+${given[spark.jars]},}${main#=}"
    fi
  } >"$STATE/driver.properties"
}

# Writes the ConfigMap's other entries: the executors' template, and the conf folder that spark/hook.sh has made.
direct::write_files() {
  local file name size room=$((MOST_CONF_BYTES - $(wc -c <"$STATE/driver.properties")))
  # The driver hands on all its conf folder to executors, but for names like this.
  cp "$STATE/executor.json" "$STATE/executor-pod.template"
  # The smallest first, as Spark has it.
  while read -r size file; do
    name=${file##*/}
    [[ $file == "$STATE"/* && -f $file && $file != */conf/@(*.template|spark*conf|spark*properties) ]] || continue
    if ((size > room)) || [[ $name == *[![:alnum:]._-]* ]]; then
      say "the driver does not get $name of the conf folder, since a ConfigMap has no room for it or for its name"
      continue
    fi
    room=$((room - size))
    printf ', "%s": "%s"' "$name" "$(base64 -w0 "$file")"
  done >"$STATE/conf-entries" < <(wc -c "$STATE/executor-pod.template" "$STATE"/conf/* 2>/dev/null | sort -n)
}

# Writes $STATE/pod.json and conf.json, the ConfigMap, for a new application id.
direct::write_objects() {
  local id name properties
  id=$(head -c 32 /dev/urandom | sha256sum) id=spark-${id:0:32} name=$DRIVER-${id: -8}
  cp "$STATE/driver.json" "$STATE/pod.json"
  template::add pod '"metadata": {' "\"name\": \"$DRIVER\""
  template::add pod '"labels": {' "\"spark-app-selector\": \"$id\""
  template::add pod '"env": [' "{\"name\": \"SPARK_APPLICATION_ID\", \"value\": \"$id\"}"
  template::add pod '"volumeMounts": [' '{"name": "spark-conf-volume-driver", "mountPath": "/opt/spark/conf"}'
  template::add pod '"volumes": [' "{\"name\": \"spark-conf-volume-driver\", \"configMap\": {\"name\": \"$name\"}}"
  printf -v properties 'spark.app.id=%s\nspark.app.submitTime=%(%s)T000' "$id" -1
  properties=$(cat "$STATE/driver.properties" - <<<"$properties" | base64 -w0)
  printf '{"metadata": {"name": "%s"}, "immutable": true, "binaryData": {"spark.properties": "%s"%s}}' \
    "$name" "$properties" "$(<"$STATE/conf-entries")" >"$STATE/conf.json"
}

# Does all but create the pod, after spark/fit.sh and spark/hook.sh.
direct::prepare() {
  local -A effective=() answer_doc
  local user=${SPARK_USER:-${OPT[proxy-user]:-${HADOOP_USER_NAME:-$(id -un 2>/dev/null || :)}}}
  direct::refuse_image_defaults
  properties::read effective "$STATE/run.properties"
  direct::add_described effective
  if [[ -z $user || $user == "$UID" ]]; then user=spark; fi
  direct::add_variable '"SPARK_USER"' "$(json::quote "$user")"
  direct::add_arguments
  direct::write_properties effective
  direct::write_files
  [[ -n $OWNED ]] || return 0
  # With the ConfigMap first, one request makes a whole driver, and the kubelet need not try twice to mount it.
  direct::write_objects
  template::add conf '"metadata": {' "$(job::as_owner)"
  insist answer_doc spark POST configmaps "$(<"$STATE/conf.json")"
}

# direct::report DOC: succeeds if the object was made. If not, says why in words that launcher::problem knows.
direct::report() {
  local -n doc=$1
  if api::is "$1" '2??'; then return 0; fi
  echo "Error: code=${doc[#code]}, Message: $(api::problem "$1")"
  return 1
}

# In another cluster there is no Job, so the pod must come first and own the ConfigMap.
# Each try has a new one, since that of a driver which was removed may be about to go.
direct::create_elsewhere() {
  local -A created_doc
  local owner='"ownerReferences": [{"apiVersion": "v1", "kind": "Pod"'
  direct::write_objects
  api::try created_doc 30 spark POST pods "$(<"$STATE/pod.json")"
  direct::report created_doc || return 1
  template::add conf '"metadata": {' "$owner, \"name\": \"$DRIVER\", \"uid\": \"${created_doc[metadata.uid]}\"}]"
  api::try_for created_doc 20 spark POST configmaps "$(<"$STATE/conf.json")" || direct::report created_doc
}

# One try.
direct::create() {
  local -A created_doc
  if [[ -z $OWNED ]]; then
    direct::create_elsewhere
  else
    api::try created_doc 30 spark POST pods "$(<"$STATE/pod.json")"
    direct::report created_doc
  fi
}
