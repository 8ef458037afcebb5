global:
  scrape_interval: 10s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: lull
    static_configs:
      - targets: ["lull-1:8081", "lull-2:8081"]
