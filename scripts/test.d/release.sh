# shellcheck shell=bash
# What tests/release needs to build a Debian package.

install_packages dpkg-dev jq
