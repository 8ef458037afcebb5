# Waits for the results that a request lists, and writes them as one record.
# Once it runs:
# > echo '{"key": "k1", "value": {"promises": ["a"]}}' | lull send jobs.requests
# > echo '{"key": "k1", "value": {"promiseId": "a", "value": {"label": "bottle"}}}' | lull send jobs.results
# > lull tail jobs.out
pipelines:
  jobs:
    from: jobs.requests
    steps:
      - join:
          results: jobs.results
          mode: all # or allSettled, any, race, or a number
          collect: [label] # fields to gather into arrays
          timeout: 1m
    to: jobs.out
