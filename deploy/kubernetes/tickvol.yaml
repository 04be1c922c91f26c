# tickvol's own configuration, for workers and gateways alike: see docs/configuration.md.
source: kafka
kafka:
  brokers: ["kafka:9092"]
  topic: ticks
  group: tickvol
log:
  format: json
