# HOOK_TOKEN=... ADMIN_TOKEN=... docker compose -f docker/compose.yaml up --build
# Gateways: 8080 and 8090. Consoles: 8081 and 8091. Grafana: 3000. All on loopback only.
x-lull: &lull
  build: {context: .., dockerfile: docker/Dockerfile}
  restart: on-failure
  stop_grace_period: 70s
  environment:
    HOOK_TOKEN: ${HOOK_TOKEN:?choose a token for the webhook}
    ADMIN_TOKEN: ${ADMIN_TOKEN:?choose a token for the console}
  depends_on:
    kafka: {condition: service_healthy}
    redis: {condition: service_started}

services:
  kafka:
    image: apache/kafka:4.4.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "localhost:9092", --list]
      interval: 10s
      timeout: 20s
      retries: 12
  redis:
    image: redis:7-alpine
  lull-1:
    <<: *lull
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:8081:8081"]
    volumes: ["./lull.yaml:/etc/lull/lull.yaml:ro", "lull-1:/var/lib/lull"]
  lull-2:
    <<: *lull
    ports: ["127.0.0.1:8090:8080", "127.0.0.1:8091:8081"]
    volumes: ["./lull.yaml:/etc/lull/lull.yaml:ro", "lull-2:/var/lib/lull"]
  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../ops/alerts.yaml:/etc/prometheus/alerts.yaml:ro
  grafana:
    image: grafana/grafana:12.1.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/lull.json
    volumes:
      - ./grafana-datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ../ops/dashboard.json:/etc/grafana/dashboards/lull.json:ro

volumes:
  kafka:
  lull-1:
  lull-2:
