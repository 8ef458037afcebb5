# Takes messages over HTTP, and writes one batch for each burst of a user's messages.
# Once it runs:
# > curl localhost:8080/hooks/chat -d user=u1 -d message=Hi
# > lull tail chat.out
webhooks:
  chat: # POST /hooks/chat, on loopback; give it 'auth' before you make it public
    to: chat.in
    key: user # the field that tells conversations apart
pipelines:
  chat:
    from: chat.in
    steps:
      - debounce: {silence: 3s, maxWait: 30s}
    to: chat.out
