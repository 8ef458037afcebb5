application: support-bot
kafka:
  bootstrap.servers: kafka:9092
redis: {url: "redis://redis:6379"}
http: {host: 0.0.0.0}
admin: {host: 0.0.0.0, token: "${ADMIN_TOKEN}"}
webhooks:
  chat:
    to: chat.in
    key: user
    auth: {bearer: "${HOOK_TOKEN}"}
    rateLimit: {rate: 120, per: 1m}
pipelines:
  chat:
    from: chat.in
    steps:
      - debounce: {silence: 3s, maxWait: 30s}
    to: chat.out
