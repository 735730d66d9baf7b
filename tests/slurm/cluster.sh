# shellcheck shell=bash
# A one-node SLURM in the current folder, on the loopback address. It has no authentication.

daemons=()

# wait_until DESCRIPTION COMMAND...
wait_until() {
  local deadline=$((SECONDS + 180))
  until "${@:2}"; do
    ((SECONDS < deadline)) || fail "gave up waiting until $1"
    sleep 0.1
  done
}

node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

start_cluster() {
  local host
  host=$(hostname -s)
  # The daemons listen on the address of the host name.
  [[ $(getent ahostsv4 "$(hostname)") == 127.* ]] || fail "the host name must resolve to loopback"
  mkdir state spool
  export SLURM_CONF=$PWD/slurm.conf
  cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthType=auth/none
CredType=cred/none
# A requeued job waits this long.
AuthInfo=cred_expire=5
SchedulerParameters=sched_interval=1,batch_sched_delay=0
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
# Two CPUs, whatever the machine has.
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=$host Default=YES State=UP
CONF
  slurmctld -D &>slurmctld.log &
  daemons+=($!)
  slurmd -D &>slurmd.log &
  daemons+=($!)
  wait_until "the node is up" node_is_idle
}

stop_cluster() {
  ((${#daemons[@]} > 0)) || return 0
  scancel --partition=test || true
  (wait_until "the jobs have ended" queue_is_empty) || true
  kill "${daemons[@]}" || true
  wait "${daemons[@]}" || true
}
