# A chat bot that waits until the user has stopped typing, and never answers a question that the
# user has changed since. Start the bot with `java examples/StandIn.java`.
webhooks:
  chat: {to: chat.in, key: user} # POST /hooks/chat
pipelines:
  chat:
    from: chat.in
    steps:
      - debounce: {silence: 2s, maxWait: 30s, whileBusy: supersede}
    to: chat.out
workers:
  bot:
    from: chat.out
    http:
      url: ${BOT_URL:-http://127.0.0.1:8000/chat}
      timeout: 45s
    reply: text
    done: chat.in # replies that stand then go to chat.out.replies
