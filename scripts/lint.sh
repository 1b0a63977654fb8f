#!/usr/bin/env bash
# clang-format, clang-tidy with clang's warnings and thread-safety analysis, flake8 and mypy.
# It needs the packages that scripts/test.sh installs.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh

install_packages clang clang-format clang-tidy flake8 mypy

git ls-files -z '*.cc' '*.c' '*.h' | xargs -0 clang-format --dry-run --Werror
git ls-files -z '*.py' | xargs -0 /usr/bin/flake8
git ls-files -z '*.py' ':!tests' | xargs -0 /usr/bin/mypy --strict
scripts/check_layers.py
scripts/check_links.py --self-test
scripts/check_links.py .
bench/update_docs.py --check

configure build-lint "${everything[@]}" -DLIBCACHE_WERROR=ON \
  -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build-lint/compile_commands.json | sort -u |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy --quiet -p build-lint --config-file=.clang-tidy 2>&1 |
  { grep -v 'warnings\? generated\.$' || true; }
echo "The linters found nothing."
