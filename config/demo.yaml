# The network of `nfsim demo`. It is made up, and every figure that comes of it is generated.
#
#   nfsim demo --print-config > mine.yaml
#   nfsim demo --config mine.yaml
#
# docs/reference/demo.md explains the `demo` section. Everything else is an ordinary setting.

nf: [nrf, udsf, adrf, dcaf, nwdaf, dccf, mfaf]
dccf: {mfaf: true}
access_log: false               # the console and `nfsim tail` show the traffic

# These keep a demo that runs for weeks from growing.
nwdaf: {retention_days: 4}
dcaf: {retention: 3600}
control: {sink_requests: 1000}

demo:
  history_days: 3
  archive_hours: 6              # how long the ADRF keeps a record

  # A load is a percentage. It is `high` at `peak`, in UTC, and `low` twelve hours later.
  # A cell's id starts with the six digits of its gNB.
  cells:
    - {name: hillside, id: "000001001", tac: "000001", lat: 0.040, lon: 0.000, load: {low: 8, high: 62, peak: "20:30"}}
    - {name: riverside, id: "000001002", tac: "000001", lat: 0.025, lon: 0.030, load: {low: 10, high: 55, peak: "21:00"}}
    - {name: station, id: "000002001", tac: "000001", lat: 0.015, lon: 0.010, load: {low: 15, high: 78, peak: "08:00"}}
    - {name: centre, id: "000002002", tac: "000002", lat: 0.000, lon: 0.010, load: {low: 12, high: 88, peak: "13:00"}}
    - {name: campus, id: "000003001", tac: "000002", lat: -0.015, lon: -0.010, load: {low: 5, high: 70, peak: "11:00"}}
    - {name: harbour, id: "000003002", tac: "000002", lat: -0.020, lon: 0.035, load: {low: 20, high: 45, peak: "06:00"}}

  # One entry for each slice instance.
  slices:
    - {sst: 1, sd: "000001", instance: generated-broadband-a, load: {low: 20, high: 85, peak: "20:00"}}
    - {sst: 1, sd: "000001", instance: generated-broadband-b, load: {low: 15, high: 70, peak: "14:00"}}
    - {sst: 3, sd: "000002", instance: generated-sensors, load: {low: 25, high: 40, peak: "06:00"}}

  # NFs whose load the NWDAF analyses. They exist only as these figures.
  nfs:
    - {type: AMF, id: aaaaaaaa-0000-4000-8000-000000000001, load: {low: 18, high: 72, peak: "08:30"}}
    - {type: SMF, id: bbbbbbbb-0000-4000-8000-000000000001, load: {low: 15, high: 60, peak: "13:00"}}
    - {type: UPF, id: cccccccc-0000-4000-8000-000000000001, load: {low: 22, high: 90, peak: "20:30"}}

  # The bit rates and the opinion score are those in an idle cell.
  applications:
    - {id: generated-video, server: 192.0.2.10, uplink_kbps: 60, downlink_kbps: 4000, mos: 4.7}
    - {id: generated-calls, server: 192.0.2.20, uplink_kbps: 900, downlink_kbps: 900, mos: 4.4}
    - {id: generated-camera, server: 192.0.2.30, uplink_kbps: 500, downlink_kbps: 10, mos: 4.2}

  # `count` UEs, numbered from `supi` on. `day` says when they enter which cell, give or take
  # a quarter of an hour.
  ues:
    - supi: imsi-001010000000001
      count: 5
      group: 0000000a-001-01-01
      application: generated-video
      day: {"07:30": station, "08:00": centre, "17:00": station, "17:30": hillside}
    - supi: imsi-001010000000011
      count: 4
      group: 0000000a-001-01-01
      application: generated-calls
      day: {"08:30": station, "09:00": campus, "12:30": centre, "13:30": campus, "18:30": riverside}
    - supi: imsi-001010000000021
      count: 3
      group: 0000000b-001-01-01
      application: generated-camera
      day: {"00:00": harbour}

  # A camera that has been taken over. Every four minutes it opens `flows` flows to one address.
  misbehaving:
    supi: imsi-001010000000023
    since_minutes: 20
    flows: 30

  # Only `nfsim demo --export` has these. They are sampled every few seconds, for hours on scattered
  # days, flap between cells, and have heavy-tailed traffic, jumps, bursts and floods.
  phones:
    - {supi: imsi-001010000001001, count: 2}
    - {supi: imsi-001010000002001, count: 2, drives: true}
