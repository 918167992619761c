#!/usr/bin/env bash
# Runs the tests of what leans on cdk8s's insides against the newest cdk8s that we accept. `npm test` runs them against the oldest.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"

copy_source
copy_modules
range() { node -p "require('$ROOT/package.json').peerDependencies['$1']"; }
version() { (cd "$1" && node -p "require('cdk8s/package.json').version"); }
[[ ^$(version "$ROOT") == "$(range cdk8s)" ]] || die "npm test runs against cdk8s $(version "$ROOT"), which is not the oldest of $(range cdk8s)"

# Installed apart, because the copy's node_modules are links to the real ones.
quietly npm install --prefix "$WORK/newest" --prefer-offline=false "cdk8s@$(range cdk8s)" "constructs@$(range constructs)"
cd "$SOURCE"
rm -rf node_modules/{cdk8s,constructs}
mv "$WORK"/newest/node_modules/{cdk8s,constructs} node_modules/
[[ $(version .) != "$(version "$ROOT")" ]] || die 'npm installed no newer cdk8s'

say "Testing against cdk8s $(version .)"
npx jest --ci test/manifests test/constructs test/library/composition.test.ts test/releases/pins.test.ts test/testing/snapshot.test.ts
