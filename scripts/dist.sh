#!/usr/bin/env bash
# Builds every artifact of a release into dist/. Needs a JDK, Maven, and Python with venv.
set -euo pipefail
cd "${BASH_SOURCE[0]%/*}/.."

rm -rf dist
npm run package
npm run bundle
python3 -m pip wheel --quiet --no-deps --wheel-dir dist/airflow ./airflow-operator
find dist -type f \( -name '*.tgz' -o -name '*.whl' -o -name 'cdk8s-spark-*[0-9].jar' -o -name kubectl-spark \)
