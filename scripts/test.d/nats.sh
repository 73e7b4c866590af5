# shellcheck shell=bash
# What tests/trust needs: Debian's nats-server.

[[ -x target/nats/nats-server ]] || PATH=$PATH:/usr/sbin command -v nats-server >/dev/null ||
    unpack_program nats-server /usr/sbin/nats-server target/nats
