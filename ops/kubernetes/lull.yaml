application: support-bot
kafka:
  bootstrap.servers: kafka:9092
  replication.factor: 3
  num.standby.replicas: 1
  # Static membership: a pod that comes back within the session resumes without a rebalance.
  group.instance.id: ${POD_NAME}
  session.timeout.ms: 30000
http: {host: 0.0.0.0}
admin: {host: 0.0.0.0, token: "${ADMIN_TOKEN}"}
webhooks:
  chat: {to: chat.in, key: user, auth: {bearer: "${HOOK_TOKEN}"}}
pipelines:
  chat:
    from: chat.in
    steps:
      - debounce: {silence: 10s, maxWait: 1m}
    to: chat.out
