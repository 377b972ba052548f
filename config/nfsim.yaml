# yaml-language-server: $schema=../schemas/config.json
#
#   nfsim run --config config/nfsim.yaml
#
# Every key is optional. docs/reference/settings.md lists them all.

nf: [udsf, adrf, dcaf, nwdaf]   # nrf, dccf and mfaf are built in too; `none` serves no NF
host: 127.0.0.1
port: 7777
engine: auto                    # for HTTP/2: ngh2 if nfsim[fast] is installed, else h2
db: nfsim.db                    # or `ephemeral: true` for a store that goes at exit
clock: real                     # a manual clock stands still until it is advanced
validation: strict              # lenient accepts what real peers get wrong, and reports it

plmn:
  mcc: "001"
  mnc: "01"

limits:
  body_bytes: 16000000
  streams: 256

delivery:                       # notifications, in real seconds
  timeout: 10
  attempts: 10
  first_wait: 0.5

# NFs outside this process, which targetNfId and targetNfSetId may name.
# peers:
#   - nf_type: NWDAF
#     api_root: http://127.0.0.1:8000
#     instance_id: 0b7f6c1e-6a0e-4c53-9f1d-3f0c5a1b2c3d

# Mocks of the APIs in a folder of 3GPP's OpenAPI files. See docs/reference/mocks.md.
# openapi: 5GC_APIs
# mocks: [nudm-sdm, nausf-auth]

# Further instances of an NF, which a test can stop. See docs/reference/replicas.md.
# replicas: {udsf: 2}

# Files from `nfsim certs certs`. See docs/reference/security.md.
# tls: {cert: certs/server.pem, key: certs/server.key, ca: certs/ca.pem}
# tls: true                 # a new CA at each start; the log names its file
# oauth2: {enabled: true}

# Fault rules that are back after each reset. See docs/reference/faults.md.
# faults:
#   - {action: problem, nf: udsf, status: 429, retry_after: 1, probability: 0.1}

# Rules that the report on your NF leaves out. See docs/reference/verification.md.
# journal: {waive: [ignored, "refused:404"]}

udsf:
  instance_id: 5a7bd676-ceeb-44bb-95e0-f6a55a328b03   # else one is made, and kept in the store

# With dccf and mfaf in `nf`: producers notify the MFAF, which notifies the consumers.
# See docs/reference/dccf.md.
# dccf: {mfaf: true}

# The NWDAF's models, thresholds and input. See docs/reference/settings.md.
# nwdaf:
#   forecaster: mine:forecast     # behind every numeric prediction
#   use_cases: {paging: mine:quick}   # by useCaseCxt, another forecaster
#   mobility_model: mine:predict
#   model_timeout: 10             # real seconds for one call of an own model
#   accuracy: {predictions: 100, retrain_below: 80, trial_seconds: 300}   # checking predictions
#   alarms: {over_usual: 3}       # the thresholds of abnormal behaviour
#   sm_congestion: {medium: 60, high: 600}   # seconds of back-off from which a UE has each level
#   ladns: {campus: ["000001"]}   # by DNN, the TACs of each LADN
#   sources: [{type: amf}]        # where to collect
#   seed:
#     cell: {file: cells.csv, map: {prbUsage: PRB}, shift: end}   # the options of `nfsim load`
