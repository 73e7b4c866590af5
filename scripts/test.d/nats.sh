# shellcheck shell=bash
# What tests/trust needs: Debian's nats-server. Installing it would start it, so it is only unpacked.

[[ -x target/nats/nats-server ]] || PATH=$PATH:/usr/sbin command -v nats-server >/dev/null || (
    mkdir -p target/nats
    cd target/nats || exit
    apt-cache show nats-server &>/dev/null || as_root apt-get update -qq
    apt-get download -qq nats-server
    dpkg-deb --fsys-tarfile nats-server_*.deb | tar -x --strip-components 3 ./usr/sbin/nats-server
    rm nats-server_*.deb
)
