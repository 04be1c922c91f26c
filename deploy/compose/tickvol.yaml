# tickvol's own configuration in docker-compose.yml: see docs/configuration.md.
server:
  # The name by which Prometheus asks. localhost and IP addresses need no listing.
  allowedHosts: [tickvol]
