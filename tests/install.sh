#!/usr/bin/env bash
# Installs Freshet outside the checkout, from a package and from git, and runs a first flood with
# each. It builds the program twice, so it is run by hand before a release.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/build}

cargo package --quiet --no-verify --manifest-path "$checkout/Cargo.toml" --target-dir "$scratch"
cd "$scratch"
tar -xzf package/freshet-*.crate
cargo install --quiet --locked --root from-package --path freshet-*/
cargo install --quiet --locked --root from-git --git "file://$checkout" freshet

for root in from-package from-git; do
  (cd "$root" && bin/freshet init && bin/freshet run case.json && test -s case.out/results.nc)
done
