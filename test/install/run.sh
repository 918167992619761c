#!/usr/bin/env bash
# Installs the package in empty projects, from a tarball and from git, and synthesizes the README's program in each.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"

check_tarball() {
  local file unwanted
  tar -tzf "$1" | sed 's|^package/||' >"$WORK/contents"
  for file in lib/index.js lib/index.d.ts lib/cli/bin.js .jsii README.md LICENSE node_modules/{cli-table3,commander,croner,unbash,yaml}/package.json \
    $(cd "$SOURCE" && find image docs -type f); do
    grep -qxF "$file" "$WORK/contents" || die "the tarball lacks $file"
  done
  local bundled='cli-table3|commander|croner|unbash|yaml|string-width|strip-ansi|ansi-regex|emoji-regex|is-fullwidth-code-point'
  bundled+='|chokidar|readdirp|fflate|ignore|smol-toml'
  unwanted=$(grep -vxE "(lib|image|docs|node_modules/($bundled))/.*"'|\.jsii|package\.json|(README|API|PROPS|CHANGELOG|SECURITY)\.md|LICENSE' "$WORK/contents" || true)
  unwanted+=$(grep -E '\.test\.|\.snap$' "$WORK/contents" || true)
  [[ -z $unwanted ]] || die "the tarball should not hold: $unwanted"
}

# synthesize <folder> <program>: type-checks the program against the installed package, and runs it through the real CLI.
synthesize() {
  quietly tsc --strict --skipLibCheck --module node16 --target es2022 "$2.ts"
  quietly cdk8s synth --no-check-upgrade --app "node $2.js" --output "$1"
}

check_bin() {
  cat >operator.yaml <<'YAML'
apiVersion: sparkoperator.k8s.io/v1beta2
kind: SparkApplication
metadata: { name: imported, namespace: spark }
spec:
  type: Scala
  mode: cluster
  image: apache/spark:4.1.2
  sparkVersion: 4.1.2
  mainClass: com.example.Imported
  mainApplicationFile: local:///opt/app/imported.jar
  driver: { cores: 1 }
  executor: { instances: 7 }
YAML
  npx --no cdk8s-spark import operator.yaml >imported.ts || die 'cdk8s-spark import'
  synthesize imported imported
  grep -q 'spark.executor.instances=7' imported/*.yaml || die 'the imported program lost its executors'
  npx --no kubectl-spark backfill --help | grep -q '^Usage: kubectl spark backfill' || die 'kubectl-spark backfill --help'
}

# A bundle runs where no file of the package is.
check_bundle() {
  quietly npm install --no-save esbuild
  quietly npx --no esbuild main.ts --bundle --platform=node "--outfile=$WORK/bundle/main.js"
  (cd "$WORK/bundle" && quietly node main.js)
  diff -r dist "$WORK/bundle/dist" || die 'a bundle of the program synthesizes other manifests'
}

# try_install <name> <what to give npm install>
try_install() {
  say "Installing from $1"
  mkdir "$WORK/$1"
  cd "$WORK/$1"
  quietly npm init --yes
  quietly npm install "$2"
  awk '/^```ts/ { inside = 1; next } inside && /^```/ { exit } inside' "$SOURCE/README.md" >main.ts
  synthesize dist main
  grep -q '^kind: Job$' dist/*.yaml || die "no Job was synthesized after installing from $1"
  grep -q '^  main.sh: ' dist/*.yaml || die "the submitter is missing after installing from $1"
  check_bin
}

copy_source
git -C "$SOURCE" init --quiet
git -C "$SOURCE" add --all
git -C "$SOURCE" -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit --quiet --message 'The work tree'
copy_modules

say 'Packing'
(cd "$SOURCE" && quietly npm pack --pack-destination "$WORK")
tarball=$(echo "$WORK"/cdk8s-spark-*.tgz)
check_tarball "$tarball"

try_install tarball "$tarball"
check_bundle
try_install git "git+file://$SOURCE"
diff -r "$WORK/tarball/dist" "$WORK/git/dist" || die 'the two installs synthesize different manifests'
say 'Both installs and a bundle synthesize the same manifests, and their command works'
