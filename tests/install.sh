#!/usr/bin/env bash
# Installs the committed tree from a wheel and from a git URL under each Python given, and runs it
# outside the checkout and inside it.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git clone --quiet "$checkout" "$scratch/clone"

for python in "$@"; do
  for source in wheel git; do
    echo "== $python, from $source"
    venv=$(mktemp -d "$scratch/venv.XXXX")
    "$python" -m venv "$venv"
    if [ "$source" = wheel ]; then
      "$venv/bin/pip" wheel --quiet --no-deps --wheel-dir "$venv/dist" "$scratch/clone"
      "$venv/bin/pip" install --quiet "$venv"/dist/*.whl
    else
      "$venv/bin/pip" install --quiet "git+file://$scratch/clone"
    fi
    (cd "$venv" && bin/marketsim run ieee118_month --set days=2 --out out --report | tail -1 && bin/marketsim audit out)
    (cd "$venv" && bin/marketsim sweep steeper_bids --set days=1 --out study | tail -1)
    (cd "$scratch/clone" && "$venv/bin/python" -c 'import marketsim; print(marketsim.run("duopoly").profit["G1"])')
  done
done
