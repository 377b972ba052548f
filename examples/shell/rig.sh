#!/bin/sh
# A rig without Python. From this folder:
#
#   nfsim exec --nf udsf --clock manual --check --junit nfsim.xml -- ./rig.sh
#
# The last part mocks a UDM. It runs if NFSIM_OPENAPI_DIR names a folder of 3GPP's OpenAPI files,
# and needs the further flags --openapi "$NFSIM_OPENAPI_DIR" --mock nudm-sdm.
set -eu

control() {
  path=$1
  shift
  curl -fsS "$NFSIM_URL/nfsim/v1/$path" "$@"
}

# A failed check is a 200 too, so look at its "ok".
verify() {
  verdict=$(control journal/verify -d "$1")
  case $verdict in
    *'"ok":true'*) ;;
    *) echo "$verdict" >&2; exit 1 ;;
  esac
}

# This stands for the code under test. It starts a timer, and tries again after a minute.
timer=/nudsf-timer/v1/amf/timers/timers/t3512
start_timer() {
  body='{"expires": "2040-01-02T00:00:00Z", "callbackReference": "'$NFSIM_URL'/nfsim/v1/sinks/amf"}'
  nfsim call PUT $timer -d "$body" || { nfsim clock advance 1m && nfsim call PUT $timer -d "$body"; }
}

echo "== A 503 is followed by a second attempt"
nfsim clock set 2040-01-01T00:00:00Z
nfsim fault add problem --method PUT --status 503 --retry-after 1m --times 1
start_timer
verify '{"method": "PUT", "order": [{"status": 503}, {"status": 201}]}'
nfsim ls udsf timers

echo "== The expiry, a day later, arrives only when it is released"
rule=$(nfsim fault add hold --direction out)
nfsim clock advance 1d
nfsim fault wait "$rule"
verify '{"direction": "out", "count": 0}'
nfsim fault release "$rule"
verify '{"direction": "out", "json": {"timerId": "t3512"}, "status": 204, "timeout": 5}'

if [ -n "${NFSIM_OPENAPI_DIR:-}" ]; then
  echo "== A mocked UDM answers as it is told"
  control mocks/nudm-sdm/stubs -o /dev/null -d '{"operation": "GetAmData", "reply": {"json": {"rfspIndex": 7}}}'
  nfsim call GET /nudm-sdm/v2/imsi-001010000000001/am-data
  verify '{"nf": "udm", "operation": "GetAmData", "count": 1}'
fi
