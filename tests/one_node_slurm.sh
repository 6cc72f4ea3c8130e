#!/usr/bin/env bash
# Run a command beside a real one-node Slurm:  one_node_slurm.sh COMMAND...
# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge. The daemons get a network,
# an /etc/slurm and process ids of their own, so they reach no cluster and end with the command.
set -euo pipefail
if [ -z "${SLURM_SANDBOX:-}" ]; then
    SLURM_SANDBOX=$(mktemp -d)
    export SLURM_SANDBOX
    trap 'rm -rf "$SLURM_SANDBOX"' EXIT
    unshare --net --mount --pid --mount-proc --kill-child bash "$0" "$@"
    exit
fi

at=$SLURM_SANDBOX host=$(hostname -s)
ip link set lo up
ip addr add 127.0.0.2/8 dev lo
mkdir "$at"/{etc,state,spool}
mount --bind "$at/etc" /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$at/munge.socket
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MpiDefault=none
MinJobAge=3600
StateSaveLocation=$at/state
SlurmdSpoolDir=$at/spool
SlurmctldPidFile=$at/slurmctld.pid
SlurmdPidFile=$at/slurmd.pid
SlurmctldLogFile=$at/slurmctld.log
SlurmdLogFile=$at/slurmd.log
NodeName=$host NodeAddr=127.0.0.1 CPUs=${NODE_CPUS:-$(nproc)} RealMemory=64000
PartitionName=all Nodes=$host Default=YES State=UP
CONF

mungekey --keyfile "$at/munge.key"
munged --force --key-file "$at/munge.key" --socket "$at/munge.socket" --pid-file "$at/munge.pid" \
    --log-file "$at/munge.log" --seed-file "$at/munge.seed"
slurmctld
slurmd
for _ in $(seq 60); do
    if [ "$(sinfo --noheader --format %t)" = idle ]; then
        "$@"
        exit
    fi
    sleep 1
done
tail "$at"/*.log >&2
exit 1
