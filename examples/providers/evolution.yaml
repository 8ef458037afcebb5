# Give the instance's own webhook the address https://YOUR-HOST/hooks/evolution, the header
# "Authorization: Bearer <token>", and the events for new messages and for presence.
webhooks:
  evolution:
    provider: evolution
    auth:
      bearer: ${EVOLUTION_WEBHOOK_TOKEN}
    to: chat.in
pipelines:
  chat:
    from: chat.in
    steps:
      - debounce: {silence: 8s, maxWait: 1m}
    to: chat.out
