#!/usr/bin/env bash
# Fails if a program written against the released API would break. With --pin, makes the current API the released one.
set -euo pipefail
cd "${BASH_SOURCE[0]%/*}/.."
export JSII_SILENCE_WARNING_END_OF_LIFE_NODE_VERSION=20
node scripts/ready.js

if [[ ${1-} == --pin ]]; then
  # Without text and line numbers, so that its diffs show changes of the API alone.
  node -e '
    const noise = ["locationInModule", "symbolId", "summary", "remarks", "readme"];
    const assembly = JSON.parse(fs.readFileSync(".jsii"), (key, value) => (noise.includes(key) ? undefined : value));
    fs.writeFileSync("test/releases/pins/api.json", JSON.stringify({ ...assembly, fingerprint: "" }, null, 1) + "\n");
  '
fi

# jsii-diff loads a package, and finds its peers in the node_modules above it.
mkdir -p node_modules/.cache
released=$(mktemp -d node_modules/.cache/released.XXXXXX)
trap 'rm -rf "$released"' EXIT
cp test/releases/pins/api.json "$released/.jsii"
node -p 'JSON.stringify({ ...require("./package.json"), dependencies: {}, bundledDependencies: [] })' >"$released/package.json"
npx jsii-diff "$released" . --keys --error-on all
echo 'The API is compatible with the released one.'
