# shellcheck shell=bash
# What tests/files needs: VROOM itself, to compare plans with.

pyvroom_version=1.15.2
[[ -x target/vroom/bin/pip ]] || python3 -m venv target/vroom
target/vroom/bin/pip install -q --disable-pip-version-check "pyvroom==$pyvroom_version"
