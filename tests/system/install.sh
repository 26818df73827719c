#!/usr/bin/env bash
# Installs the last commit outside the checkout, as a wheel and by git URL, and runs the demo.
set -euo pipefail
root=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv env
git clone --quiet "$root" source
env/bin/pip wheel --quiet --no-deps --wheel-dir dist ./source
rm -rf source

for target in dist/*.whl "git+file://$root"; do
    env/bin/pip install --quiet "$target"
    env/bin/clutchprof demo
    env/bin/pip uninstall --quiet --yes clutchlog
    rm -rf clutchlog-demo
done
