# Writes one batch for each burst of a key's messages.
# Once it runs:
# > echo '{"key": "u1", "value": {"message": "Hi"}}' | lull send chat.in
# > lull tail chat.out
pipelines:
  chat:
    from: chat.in
    steps:
      - debounce:
          silence: 3s # a batch closes when the key has been quiet for this long
          maxWait: 30s # or this long after its first message
    to: chat.out
