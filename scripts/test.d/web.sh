# shellcheck shell=bash
# What tests/web needs: Chromium, Node.js, promtool and a few Python packages.

command -v "${CHROMIUM:-chromium}" >/dev/null || install_packages chromium fonts-dejavu-core
command -v npm >/dev/null || install_packages nodejs npm
[[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci --no-audit --no-fund

mkdir -p target/web
[[ -x target/web/python/bin/pip ]] || python3 -m venv target/web/python
target/web/python/bin/pip install -q --disable-pip-version-check -r tests/web/requirements.txt

[[ -x target/web/promtool ]] || unpack_program prometheus /usr/bin/promtool target/web
