openapi: 3.1.0
info:
  title: Lull
  version: "1"
  description: |
    Every answer has the header `x-request-id`. A webhook's `path` takes the place of `/hooks/{name}`,
    and its `auth` decides which credentials and signatures a request needs.
  license: {name: Apache-2.0, identifier: Apache-2.0}
servers:
  - {url: "http://127.0.0.1:8080", description: The gateway}
tags:
  - {name: gateway}
  - {name: admin, description: "On the admin listener. All but health and metrics refuse cross-site requests, and need the token if there is one."}

paths:
  /hooks/{name}:
    parameters: [$ref: "#/components/parameters/name"]
    post:
      tags: [gateway]
      summary: Send a message, or a provider's delivery
      parameters: [$ref: "#/components/parameters/idempotencyKey"]
      requestBody: {$ref: "#/components/requestBodies/Message"}
      responses:
        "200": {$ref: "#/components/responses/Acknowledged"}
        "202": {$ref: "#/components/responses/Accepted"}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
    get:
      tags: [gateway]
      summary: WhatsApp's handshake
      parameters:
        - {name: hub.mode, in: query, schema: {const: subscribe}}
        - {name: hub.verify_token, in: query, schema: {type: string}}
        - {name: hub.challenge, in: query, schema: {type: string}}
      responses:
        "200": {description: The challenge., content: {text/plain: {}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /hooks/{name}/{event}:
    post:
      tags: [gateway]
      summary: A delivery of the Evolution API with "by events" on
      parameters:
        - $ref: "#/components/parameters/name"
        - {name: event, in: path, required: true, schema: {type: string}}
      requestBody: {$ref: "#/components/requestBodies/Message"}
      responses:
        "200": {$ref: "#/components/responses/Acknowledged"}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /hooks/{name}/signals/{signal}:
    post:
      tags: [gateway]
      summary: Send a signal to the key that the body names
      description: |
        The body is the signal's value. For `pause` it may have `for`, a duration such as "30m"; any other `for` gets a 400.
        `resume` and `forget` need only the key.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/idempotencyKey"
        - {name: signal, in: path, required: true, schema: {enum: [typing, flush, cancel, edit, delete, done, keepalive, pause, resume, forget]}}
      requestBody: {$ref: "#/components/requestBodies/Message"}
      responses:
        "202": {$ref: "#/components/responses/Accepted"}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /requests/{id}:
    get:
      tags: [gateway]
      summary: A request's status
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: wait, in: query, description: "Wait up to this long, at most 2m, for a final status.", schema: {type: string, examples: [30s]}}
      responses:
        "200":
          description: "With `Accept: text/event-stream`, the events `status` and `chunk`."
          content:
            application/json: {schema: {$ref: "#/components/schemas/Status"}}
            text/event-stream: {}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /ping:
    get:
      tags: [gateway]
      summary: Whether the listener answers
      responses:
        "204": {description: It does.}

  /health/live:
    servers: &admin [{url: "http://127.0.0.1:8081", description: The admin listener}]
    get:
      tags: [admin]
      summary: Whether the process answers, and no stream thread stays stuck
      responses:
        "200": {$ref: "#/components/responses/Done"}
        "503":
          description: What is stuck.
          content:
            application/json:
              schema: {type: object, required: [ok, error, hindrances], properties: {hindrances: {$ref: "#/components/schemas/Hindrances"}}}
  /health/ready:
    servers: *admin
    get:
      tags: [admin]
      summary: Whether every part is at work
      responses:
        "200": {$ref: "#/components/responses/Done"}
        "503":
          description: What is not, and why.
          content:
            application/json:
              schema: {type: object, required: [ok, error, hindrances], properties: {hindrances: {$ref: "#/components/schemas/Hindrances"}}}
  /metrics:
    servers: *admin
    get:
      tags: [admin]
      summary: Metrics for Prometheus
      responses:
        "200": {description: In its text format., content: {text/plain: {}}}
  /:
    servers: *admin
    get:
      tags: [admin]
      summary: The console
      responses:
        "200": {description: Its page., content: {text/html: {}}}
        4XX: {$ref: "#/components/responses/Refused"}
  /console/{file}:
    servers: *admin
    get:
      tags: [admin]
      summary: A file of the console
      parameters: [{name: file, in: path, required: true, schema: {type: string}}]
      responses:
        "200": {description: The file., content: {text/css: {}, text/javascript: {}, image/svg+xml: {}}}
        4XX: {$ref: "#/components/responses/Refused"}
  /api/overview:
    servers: *admin
    get:
      tags: [admin]
      summary: The file's parts, with this process's counts
      responses:
        "200": {description: The overview., content: {application/json: {schema: {$ref: "#/components/schemas/Overview"}}}}
        4XX: {$ref: "#/components/responses/Refused"}
  /api/pipelines/{name}/state:
    servers: *admin
    get:
      tags: [admin]
      summary: What is open for a key, on whichever copy has it
      parameters:
        - $ref: "#/components/parameters/name"
        - {name: key, in: query, required: true, schema: {type: string}}
      responses:
        "200": {description: Up to 50 slots with 50 messages each., content: {application/json: {schema: {$ref: "#/components/schemas/State"}}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/pipelines/{name}/keys:
    servers: *admin
    get:
      tags: [admin]
      summary: What is open for all keys, in all copies, oldest first
      parameters:
        - $ref: "#/components/parameters/name"
        - {name: after, in: query, description: The `next` of the page before., schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100, default: 20}}
      responses:
        "200": {description: One page., content: {application/json: {schema: {$ref: "#/components/schemas/OpenKeys"}}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/pipelines/{name}/messages:
    servers: *admin
    post:
      tags: [admin]
      summary: Write a message to the pipeline's first input topic
      parameters: [$ref: "#/components/parameters/name"]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [key]
              anyOf: [required: [value], required: [text]]
              properties:
                key: {type: string}
                value: {description: Written as it is.}
                text: {type: string, description: "Without `value`: the text of a message, which is written with the key and a new id in the fields that the pipeline reads."}
      responses:
        "200":
          description: Kafka has the message.
          content:
            application/json:
              schema: {type: object, required: [ok, record], properties: {record: {type: string, description: "`<topic>-<partition>-<offset>`"}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/pipelines/{name}/signals/{signal}:
    servers: *admin
    post:
      tags: [admin]
      summary: Send a signal to a key
      description: An `edit` or a `delete` is written to the first input, as a message is. The others reach this pipeline alone.
      parameters:
        - $ref: "#/components/parameters/name"
        - {name: signal, in: path, required: true, schema: {enum: [flush, cancel, pause, resume, forget, edit, delete]}}
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [key]
              properties:
                key: {type: string}
                for: {type: [string, "null"], description: "How long a `pause` lasts. Default: the step's `pauseFor`.", examples: [30m]}
                id: {type: string, description: The message that an `edit` or a `delete` is for.}
                text: {type: string, description: The new text of an `edit`.}
      responses:
        "200": {$ref: "#/components/responses/Done"}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/forget:
    servers: *admin
    post:
      tags: [admin]
      summary: Send `forget` to a key in every pipeline, and drop the status of its requests
      requestBody:
        content: {application/json: {schema: {type: object, required: [key], properties: {key: {type: string}}}}}
      responses:
        "200": {$ref: "#/components/responses/Done"}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/trace:
    servers: *admin
    get:
      tags: [admin]
      summary: The timeline of a key, read from the file's topics
      description: Give `key` or `id`. The cost grows with the records of all keys since `since`, so poll with a recent one.
      parameters:
        - {name: key, in: query, schema: {type: string}}
        - {name: id, in: query, description: "A request, message or batch id. The answer is the timeline of its key.", schema: {type: string}}
        - $ref: "#/components/parameters/since"
        - {name: until, in: query, description: As `since`. By default it reads to the end., schema: {type: string}}
      responses:
        "200": {description: The newest 1000 events., content: {application/json: {schema: {$ref: "#/components/schemas/Trace"}}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/pipelines/{name}/silence:
    servers: *admin
    get:
      tags: [admin]
      summary: Calls saved and wait added for several values of `silence`, from a replay of the recent input
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/since"
        - {name: step, in: query, description: The name of a `debounce`. By default the first., schema: {type: string}}
        - {name: values, in: query, description: Up to 12 durations. By default from a quarter to five times the file's., schema: {type: string, examples: ["2s,5s,10s"]}}
      responses:
        "200": {description: The figures., content: {application/json: {schema: {$ref: "#/components/schemas/Silences"}}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/topics/{topic}/records:
    servers: *admin
    get:
      tags: [admin]
      summary: The newest records of a topic that the file writes
      parameters:
        - {name: topic, in: path, required: true, schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100, default: 20}}
      responses:
        "200":
          description: Newest first, as `lull tail` prints them. A value is cut at 64 KiB.
          content:
            application/json:
              schema: {type: object, required: [records], properties: {records: {type: array, items: {type: object, required: [ts, topic, key, value]}}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/dead:
    servers: *admin
    get:
      tags: [admin]
      summary: The dead records of each pipeline and worker that have not been redriven, by cause
      responses:
        "200": {description: Those of all copies., content: {application/json: {schema: {$ref: "#/components/schemas/Dead"}}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/redrive/{name}:
    servers: *admin
    post:
      tags: [admin]
      summary: Send back the dead records of a pipeline or a worker, each once
      parameters: [$ref: "#/components/parameters/name"]
      responses:
        "200":
          description: How many.
          content:
            application/json:
              schema: {type: object, required: [sent, cutShort], properties: {sent: {type: integer}, cutShort: {type: integer}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/workers/{name}/pause:
    servers: *admin
    post:
      tags: [admin]
      summary: Let a worker start no more calls, in every copy, until it is resumed
      parameters: [$ref: "#/components/parameters/name"]
      responses: &pausedOrResumed
        "200":
          description: Kafka has the change.
          content:
            application/json:
              schema: {type: object, required: [worker, paused], properties: {worker: {type: string}, paused: {type: boolean}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
  /api/workers/{name}/resume:
    servers: *admin
    post:
      tags: [admin]
      summary: End a worker's pause, in every copy
      parameters: [$ref: "#/components/parameters/name"]
      responses: *pausedOrResumed
  /locks/{namespace}/{id}:
    servers: *admin
    parameters:
      - {name: namespace, in: path, required: true, schema: {type: string}}
      - {name: id, in: path, required: true, schema: {type: string}}
      - {name: ttl, in: query, schema: {type: string, default: 120s}}
      - {name: token, in: query, description: For PUT and DELETE. The header X-Lock-Token serves too., schema: {type: string}}
      - {name: test, in: query, description: Answer `idle` and touch nothing., schema: {type: boolean}}
    post:
      tags: [admin]
      summary: Take the lock if it is free
      responses: &lock
        "200":
          description: To a POST, `idle` with a token means that the caller now holds it.
          content:
            application/json:
              schema: {type: object, required: [status], additionalProperties: false, properties: {status: {enum: [idle, running]}, token: {type: string}}}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Refused"}
    put: {tags: [admin], summary: Renew it, responses: *lock}
    delete: {tags: [admin], summary: Release it, responses: *lock}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    basic: {type: http, scheme: basic}
    apiKey: {type: apiKey, in: header, name: x-api-key}
    hmac: {type: apiKey, in: header, name: x-signature}
  parameters:
    name: {name: name, in: path, required: true, description: As in the file., schema: {type: string}}
    since: {name: since, in: query, description: "Epoch milliseconds, ISO 8601, or a duration before now with its unit.", schema: {type: string, default: 24h}}
    idempotencyKey: {name: Idempotency-Key, in: header, schema: {type: string, maxLength: 255}}
  requestBodies:
    Message:
      required: true
      content: {application/json: {}, application/*+json: {}, application/x-www-form-urlencoded: {}}
  responses:
    Done:
      description: All is well.
      content: {application/json: {schema: {const: {ok: true}}}}
    Acknowledged:
      description: For a provider, what it expects once Kafka has the records.
      content: {application/json: {schema: {enum: [{ok: true}, {}]}}, text/plain: {}, text/xml: {}}
    Accepted:
      description: Kafka has the record.
      content:
        application/json:
          schema:
            type: object
            required: [requestId, status, statusUrl]
            additionalProperties: false
            properties:
              requestId: {type: string}
              status: {$ref: "#/components/schemas/Stage"}
              statusUrl: {type: [string, "null"], description: Null for a webhook that is not tracked.}
    Refused:
      description: A 429 or a 503 also has the header Retry-After.
      content:
        application/json:
          schema:
            type: object
            required: [ok, error]
            additionalProperties: false
            properties:
              ok: {const: false}
              field: {type: string}
              message: {type: string, description: "What to do, where the code and the field do not say."}
              retryAfter: {type: integer, description: In seconds.}
              error:
                enum: [bad_request, invalid_request, not_found, method_not_allowed, request_timeout, payload_too_large, unsupported_content_type,
                  ip_denied, ip_not_allowed, rate_limited, missing_bearer, invalid_token, invalid_credentials, bad_signature, bad_signature_algo,
                  bad_or_missing_timestamp, replay_detected, mtls_required, mtls_subject_denied, unavailable,
                  cross_site, token_required, no_redis, lock_lost]
  schemas:
    Stage: {enum: [pending, processing, completed, aside, timeout, error]}
    Hindrances: {type: object, additionalProperties: {type: string}}
    Counts: {type: object, additionalProperties: {type: integer}}
    Status:
      type: object
      required: [requestId, status, createdAt, updatedAt, completedAt, retryCount, response, error]
      additionalProperties: false
      properties:
        requestId: {type: string}
        status: {$ref: "#/components/schemas/Stage"}
        createdAt: {type: string, format: date-time}
        updatedAt: {type: string, format: date-time}
        completedAt: {type: [string, "null"], format: date-time}
        retryCount: {type: integer}
        response: {}
        error: {type: [string, "null"]}
        callbackStatus: {enum: [pending, delivered, failed, not_allowed]}
    Trace:
      type: object
      required: [key, now, since, complete, notes, recordsRead, otherKeys, events]
      additionalProperties: false
      properties:
        key: {type: [string, "null"], description: Null if no record with a key has the id.}
        now: {type: integer, description: "In epoch milliseconds, as are all times here."}
        since: {type: integer, description: "Later than was asked for, if a bound cut the answer short."}
        complete: {type: boolean, description: False if anything was left out. `notes` then says what.}
        notes: {type: array, items: {type: string}}
        recordsRead: {type: integer}
        otherKeys: {type: array, description: "Other keys that have the id, or that a `key` setting gave to these messages.", items: {type: string}}
        events: {type: array, description: Oldest first., items: {$ref: "#/components/schemas/TraceEvent"}}
    TraceEvent:
      type: object
      required: [ref, at, kind, part, record, summary]
      additionalProperties: false
      properties:
        ref: {type: string, description: "Unique, and the same in every answer. A later answer may know more of the event."}
        at: {type: integer}
        kind:
          enum: [message, signal, flush, output, interrupt, call, send, reply, aside, dead]
          description: A `send` is the call of a worker with `send`. An `output` is a pipeline's result that is no batch.
        part: {type: string, description: The name of the pipeline or worker.}
        record: {type: string, description: "`<topic>-<partition>-<offset>`. For a call, the record that the worker read."}
        summary: {type: string, description: "What happened, in one line."}
        text: {type: string, description: "The value's text, or else its JSON, cut at 4000 characters. For a call, the answer, or what has been streamed so far."}
        forgotten: {const: true, description: The texts are left out because of a `forget`.}
        related: {const: true, description: "With `id`: the event has it, or is tied to it through a message or a batch."}
        key: {type: string, description: Only if it differs from the timeline's.}
        id: {type: string, description: "The message's id, also on an edit, a delete and an aside record. For an output, its `lull-id`."}
        requestId: {type: string}
        batchId: {type: string, description: "For a message, the last batch that took it."}
        signal: {type: string, description: "A worker's `done` and every `keepalive` are part of their call, and no events."}
        reason: {type: string, description: "Of a flush, an interrupt or an aside record. A dead record's code. `failed` or `late` for such a reply. For a call, why its reply went aside."}
        step: {type: string}
        error: {type: string}
        redriven: {const: true}
        silence: {type: integer, description: Milliseconds from a batch's last message to its flush.}
        messageCount: {type: integer}
        messages:
          type: array
          description: The first 100 of a batch.
          items: {type: object, required: [id, at], properties: {id: {type: string}, at: {type: integer}, text: {type: string}, carried: {const: true}}}
        outcome:
          enum: [pending, completed, interrupted, dead, aside, passed_on, finished]
          description: "`pending`: waiting or in flight. `finished`: the worker is past the record, and wrote nothing that says more."
        millis: {type: integer, description: From the start of a call's first attempt to the end of its last.}
        attemptCount: {type: integer}
        attempts:
          type: array
          description: The first and the last seven.
          items:
            type: object
            required: [number, at]
            properties:
              number: {type: integer}
              at: {type: integer}
              millis: {type: integer, description: "Absent while it is in flight, as is `outcome`."}
              outcome: {type: string, description: "`ok`, `interrupted`, or the failure's `lull-error-code`."}
              fallback: {const: true}
    Silences:
      type: object
      required: [step, steps, since, complete, notes, messages, points]
      additionalProperties: false
      properties:
        step: {type: string}
        steps: {type: array, description: The pipeline's `debounce` steps., items: {type: string}}
        since: {type: integer}
        complete: {type: boolean}
        notes: {type: array, items: {type: string}}
        messages: {type: integer, description: "Those that were replayed, less the dead ones."}
        points:
          type: array
          description: By rising silence. Durations are in milliseconds.
          items:
            type: object
            required: [silence, current, calls, callsSaved, waitMean, waitP50, waitP99]
            properties: {current: {type: boolean}}
            additionalProperties: {type: integer}
    State:
      type: object
      required: [key, now, complete, open]
      properties:
        now: {type: integer, description: In epoch milliseconds, as are `dueAt` and `at`.}
        complete: {type: boolean, description: Whether every partition that could have the key answered within 3 s.}
        open:
          type: array
          items:
            type: object
            required: [step, kind, name, size, messages]
            properties:
              kind: {enum: [window, closed window, turn, array, request, early result, queue, lock, pause, dormant]}
              dueAt: {type: integer}
              messages: {type: array, items: {type: object, required: [at, value]}}
    OpenKeys:
      type: object
      required: [now, complete, open, next]
      properties:
        now: {type: integer, description: "In epoch milliseconds, as are `since` and `dueAt`."}
        complete: {type: boolean, description: "Whether every partition answered within 3 s, and understood the question."}
        next: {type: [string, "null"], description: Null on the last page.}
        open:
          type: array
          description: A key with a turn and a window has two entries.
          items:
            type: object
            required: [key, step, kind, name, size]
            properties:
              kind: {$ref: "#/components/schemas/State/properties/open/items/properties/kind"}
              since: {type: integer, description: "When its first message came, if it holds messages."}
              dueAt: {type: integer}
    Dead:
      type: object
      required: [dead]
      properties:
        dead:
          type: array
          items:
            type: object
            required: [name, topic, count, complete, causes]
            properties:
              name: {type: string, description: The name for `/api/redrive`.}
              count: {type: integer}
              complete: {type: boolean, description: "False if there may be more: only the newest 10,000 offsets are read, shared equally by the partitions."}
              causes:
                type: array
                description: The most frequent first.
                items:
                  type: object
                  required: [code, count, latest]
                  properties:
                    code: {type: string, description: As in `lull-error-code`.}
                    latest: {type: object, required: [at, key, error], properties: {key: {type: [string, "null"]}}}
    Overview:
      type: object
      required: [application, version, now, hindrances, pipelines, services]
      properties:
        hindrances: {$ref: "#/components/schemas/Hindrances"}
        pipelines:
          type: array
          items:
            type: object
            required: [name, from, to, aside, dead, steps, counts, lateness, lag, dormant]
            properties:
              writes: {type: array, description: Every topic that it writes., items: {type: string}}
              replies: {type: array, description: The one of those that gets the replies of its turns., items: {type: string}}
              playground:
                type: object
                required: [writes, edits, mapped]
                properties:
                  writes: {type: boolean, description: "Whether a message can be posted, which it cannot for Avro."}
                  edits: {type: boolean, description: Whether a step takes `edit` and `delete`.}
                  mapped: {type: boolean, description: "Whether a `map` reads a message before any `debounce`, and may expect other fields."}
              dormant: {type: integer, description: Messages that are held by a step that the file lacks.}
              steps: {type: array, items: {type: object, required: [name, kind, open], properties: {open: {$ref: "#/components/schemas/Counts"}}}}
              counts: {$ref: "#/components/schemas/Counts"}
              lateness: {type: array, description: How many timers were at most `millis` late., items: {type: object, required: [millis, count]}}
              lag: {type: [integer, "null"]}
        services:
          type: array
          items:
            type: object
            required: [kind, name, reads, writes, counts, lag]
            properties:
              counts: {$ref: "#/components/schemas/Counts"}
              redrive: {type: string, description: A worker's name for `/api/redrive`.}
              paused: {type: boolean, description: Whether an operator has paused this worker.}
              inFlight: {type: integer, description: A worker's calls in flight.}
              waiting: {type: integer, description: The other records that it has read and not finished.}
              retrying: {type: integer, description: The unfinished records whose call has failed and is made again.}
              retries: {type: integer}
              overdue: {type: [integer, "null"], description: "The part of a worker's lag that is over a minute old, in all copies."}
              calls: {$ref: "#/components/schemas/Counts"}
              breakers: {type: array, items: {type: object, required: [endpoint, open, tenantsOpen]}}
              replies: {type: array, description: "The topic of a worker's results, unless it works within turns.", items: {type: string}}
