# shellcheck shell=bash

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Installs those of the named Debian packages that are missing.
install_packages() {
    local package missing=()
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt-get here. Make sure that the like of these is installed: $*" >&2
        return
    fi
    for package in "$@"; do
        if [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
            missing+=("$package")
        fi
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# Puts one program of a Debian package into a folder: unpack_program PACKAGE PROGRAM FOLDER.
# Installing the package would start its server.
unpack_program() (
    mkdir -p "$3"
    cd "$3" || exit
    apt-cache show "$1" &>/dev/null || as_root apt-get update -qq
    apt-get download -qq "$1"
    dpkg-deb --fsys-tarfile "$1"_*.deb | tar -x --strip-components 3 ".$2"
    rm "$1"_*.deb
)
