# A bot for WhatsApp, with memory and a typing indicator. It reads these variables:
#   WHATSAPP_APP_SECRET    The Meta app's secret.
#   WHATSAPP_VERIFY_TOKEN  A password of your own.
#   WHATSAPP_TOKEN         An access token that may send messages.
#   LLM_URL                A chat completions API, such as Ollama's http://127.0.0.1:11434/v1.
#   LLM_MODEL              The name of the model.
#   LLM_KEY                Its API key, if it needs one.
# Once it runs:
# > Lead a public https address to port 8080, with a tunnel or a proxy.
# > In the Meta app, give https://YOUR-HOST/hooks/whatsapp and the verify token, and subscribe to "messages".
webhooks:
  whatsapp:
    provider: whatsapp
    secret: ${WHATSAPP_APP_SECRET}
    verifyToken: ${WHATSAPP_VERIFY_TOKEN}
    keyBy: account
    to: chat.in
pipelines:
  chat:
    from: chat.in
    steps:
      - debounce:
          silence: 3s # answer once the user has stopped writing
          whileBusy: interrupt # a newer message drops the model's call
          history: 10 # the turns that the model is reminded of
          cancelWords: [/stop]
          failureReply: Sorry, that went wrong. Please try again.
    to: chat.out
workers:
  llm:
    from: chat.out
    chat:
      url: ${LLM_URL}
      apiKey: ${LLM_KEY:-}
      model: ${LLM_MODEL}
      system: You answer briefly, in plain text.
    done: chat.in # ends the turn; replies that stand go to chat.out.replies
  send:
    from: chat.out.replies
    send:
      provider: whatsapp
      token: ${WHATSAPP_TOKEN}
      typing: chat.out
