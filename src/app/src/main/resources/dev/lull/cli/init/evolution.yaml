# A bot for Evolution API, with memory and a typing indicator. It reads these variables:
#   EVOLUTION_WEBHOOK_TOKEN  A password of your own, of 16 characters or more.
#   EVOLUTION_URL            The address of your Evolution server.
#   EVOLUTION_TOKEN          Its API key.
#   LLM_URL                  A chat completions API, such as Ollama's http://127.0.0.1:11434/v1.
#   LLM_MODEL                The name of the model.
#   LLM_KEY                  Its API key, if it needs one.
# Once it runs:
# > Lead a public https address to port 8080, with a tunnel or a proxy.
# > Give the instance the webhook https://YOUR-HOST/hooks/evolution, with the header "Authorization: Bearer EVOLUTION_WEBHOOK_TOKEN".
webhooks:
  evolution:
    provider: evolution
    auth: {bearer: "${EVOLUTION_WEBHOOK_TOKEN}"}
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
      provider: evolution
      token: ${EVOLUTION_TOKEN}
      url: ${EVOLUTION_URL}
      typing: chat.out
