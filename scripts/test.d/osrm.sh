# shellcheck shell=bash
# Installs what tests/roads needs: OSRM's executables and profiles, which its Python wheel holds.

osrm_version=26.10.0
if [[ ! -d target/osrm/osrm_bindings-$osrm_version.dist-info ]]; then
    python3 -m pip --version >/dev/null 2>&1 || install_packages python3-pip
    rm -rf target/osrm
    # No Python code is run from the wheel, so it need not match the local Python.
    python3 -m pip install -q --disable-pip-version-check --no-deps --only-binary :all: \
        --python-version 3.12 --target target/osrm "osrm-bindings==$osrm_version"
fi
