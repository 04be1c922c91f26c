global:
  scrape_interval: 10s
  evaluation_interval: 30s

rule_files: [rules.yml]

scrape_configs:
  # The rules expect this job name. If TICKVOL_TOKEN is set, add: authorization: {credentials_file: PATH}
  - job_name: tickvol
    static_configs:
      - targets: ["tickvol:8080"]
