#!/usr/bin/env bash
# Runs the soak inside the lab's namespaces, where pods can reach its proxy. See test/soak/README.md.
set -euo pipefail
cd "${BASH_SOURCE[0]%/*}/../.."

lab=test/cluster/lab/lab.sh
if [[ -z ${LAB_NODE_IP-} ]]; then
  bash "$lab" up
  mapfile -t settings < <(bash "$lab" env)
  export "${settings[@]}"
fi
exec bash "$lab" exec node node_modules/.bin/ts-node -T -P test/tsconfig.json test/soak/main.ts "$@"
