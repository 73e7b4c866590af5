# shellcheck shell=bash
# What tests/web needs: Chromium, Node.js, promtool and a few Python packages.

command -v "${CHROMIUM:-chromium}" >/dev/null || install_packages chromium fonts-dejavu-core
command -v npm >/dev/null || install_packages nodejs npm
[[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci --no-audit --no-fund

mkdir -p target/web
[[ -x target/web/python/bin/pip ]] || python3 -m venv target/web/python
target/web/python/bin/pip install -q --disable-pip-version-check -r tests/web/requirements.txt

# Installing Prometheus would start its server, so only the one tool is unpacked.
[[ -x target/web/promtool ]] || (
    cd target/web || exit
    if ! apt-cache show prometheus &>/dev/null; then
        if ((EUID == 0)); then apt-get update -qq; else sudo apt-get update -qq; fi
    fi
    apt-get download -qq prometheus
    dpkg-deb --fsys-tarfile prometheus_*.deb | tar -x --strip-components 3 ./usr/bin/promtool
    rm prometheus_*.deb
)
