openapi: 3.1.0
info:
  title: steinerpack
  version: 0.1.0
  summary: Routes the nets of a chip by packing Steiner trees, with proven bounds.
  description: |
    Submit an instance as a job, follow it, and fetch its result. Every error is an RFC 9457
    problem document. Routes under `/v1` refuse query parameters that they do not know.
    Bodies may have `Content-Encoding: gzip`, and answers are gzipped on request. Every answer
    has an `X-Request-Id`: the request's own, or a new one.
    Later versions may add fields to answers; clients should ignore those they do not know.
  license:
    name: MIT OR Apache-2.0
    identifier: MIT OR Apache-2.0
servers:
  - url: http://127.0.0.1:8080
security:
  - bearer: []
  - {}
tags:
  - {name: jobs, description: "Instances, their solving and their results"}
  - {name: service, description: The service itself}

paths:
  /v1/jobs:
    post:
      tags: [jobs]
      operationId: submitJob
      summary: Submit an instance
      parameters:
        - $ref: "#/components/parameters/objective"
        - $ref: "#/components/parameters/method"
        - $ref: "#/components/parameters/time_limit"
        - $ref: "#/components/parameters/work_limit"
        - $ref: "#/components/parameters/gap"
        - $ref: "#/components/parameters/threads"
        - $ref: "#/components/parameters/seed"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/warm_start"
        - $ref: "#/components/parameters/priority"
        - $ref: "#/components/parameters/label"
        - $ref: "#/components/parameters/webhook"
        - $ref: "#/components/parameters/incremental"
        - $ref: "#/components/parameters/room"
        - $ref: "#/components/parameters/min_layer"
        - $ref: "#/components/parameters/max_layer"
        - $ref: "#/components/parameters/clock_min_layer"
        - $ref: "#/components/parameters/clock_max_layer"
        - $ref: "#/components/parameters/adjustment"
        - $ref: "#/components/parameters/gcell_size"
        - $ref: "#/components/parameters/via_cost"
        - $ref: "#/components/parameters/max_stretch"
        - name: Idempotency-Key
          in: header
          description: The same key with the same request gives the same job, for as long as that exists.
          schema: {type: string, pattern: "^[ -~]{1,255}$"}
      requestBody: {$ref: "#/components/requestBodies/Instance"}
      responses:
        "202":
          description: The job is stored and will be solved.
          headers:
            Location:
              description: The path of the job.
              required: true
              schema: {type: string}
            Idempotency-Replayed:
              description: Present if an earlier request with this key made the job.
              schema: {type: string, enum: ["true"]}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Job"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "408": {$ref: "#/components/responses/TooSlow"}
        "409": {$ref: "#/components/responses/KeyInUse"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "415": {$ref: "#/components/responses/UnknownEncoding"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
    get:
      tags: [jobs]
      operationId: listJobs
      summary: List jobs, newest first
      parameters:
        - name: state
          in: query
          schema: {$ref: "#/components/schemas/State"}
        - $ref: "#/components/parameters/label"
        - name: limit
          in: query
          schema: {type: integer, minimum: 1, maximum: 1000, default: 50}
        - name: cursor
          in: query
          description: The `next_cursor` of the page before.
          schema: {type: string}
      responses:
        "200":
          description: One page of jobs.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/JobPage"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/jobs/{id}:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      tags: [jobs]
      operationId: getJob
      summary: Poll a job
      parameters:
        - name: wait
          in: query
          description: Hold the answer until the job ends, for at most this many seconds.
          schema: {type: number, minimum: 0, default: 0}
      responses:
        "200": {$ref: "#/components/responses/Job"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
    delete:
      tags: [jobs]
      operationId: deleteJob
      summary: Delete a job with all its data, and stop it if it runs
      responses:
        "204":
          description: The job is gone.
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/jobs/{id}/cancel:
    parameters:
      - $ref: "#/components/parameters/id"
    post:
      tags: [jobs]
      operationId: cancelJob
      summary: Stop a job, keeping its best routing and bound
      description: Answers when the job has ended. A job that had ended already is left as it is.
      responses:
        "200": {$ref: "#/components/responses/Job"}
        "202":
          description: The request is stored, but the job has not stopped after five seconds.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Job"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/jobs/{id}/result:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      tags: [jobs]
      operationId: getResult
      summary: The best result so far, with its trees
      parameters:
        - name: format
          in: query
          schema: {type: string, enum: [json, ispd, labyrinth, qoblib, svg, drawing, guide, markers, ispd24], default: json}
      responses:
        "200":
          description: The result. A `drawing` has geometry, loads and trees in flat arrays, for viewers. Only a design has `guide` and `markers`, and only soft capacities have `ispd24`.
          content:
            # Generators take the first type for all formats, so that is the one which fits them all.
            application/octet-stream:
              schema: {type: string, format: binary}
            application/json:
              schema: {$ref: "#/components/schemas/Result"}
            text/plain:
              schema: {type: string}
            image/svg+xml:
              schema: {type: string}
            application/vnd.steinerpack.drawing+json:
              schema: {$ref: "#/components/schemas/Drawing"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/NoResult"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/jobs/{id}/certificate:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      tags: [jobs]
      operationId: getCertificate
      summary: The proof of an ended job's bounds
      description: It proves the status and bounds of the result, unless that has `certified`.
      responses:
        "200":
          description: The certificate, as `steinerpack verify --certificate` reads it.
          content:
            application/octet-stream:
              schema: {type: string, format: binary}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/NoResult"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/jobs/{id}/instance:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      tags: [jobs]
      operationId: getInstance
      summary: The instance as it was sent
      responses:
        "200":
          description: The very bytes; a form of several parts comes as a tar archive.
          content:
            application/octet-stream:
              schema: {type: string, format: binary}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/jobs/{id}/events:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      tags: [jobs]
      operationId: streamEvents
      summary: Replay and follow a job
      parameters:
        - name: Last-Event-ID
          in: header
          description: Start after this event instead of at the first.
          schema: {type: integer, format: int64, minimum: 0}
      responses:
        "200":
          description: |
            Server-sent events `state`, `incumbent`, `bound`, `progress`, and last `done`, with
            ids from 1. The data of each is an `EventData` in JSON.
          content:
            text/event-stream:
              # Some tools take this schema for that of the whole stream, and others of each event.
              schema:
                anyOf: [{type: string}, {$ref: "#/components/schemas/Event"}]
        "204":
          description: The job has ended, and no event follows the one named.
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/validate:
    post:
      tags: [jobs]
      operationId: validateInstance
      summary: Check a submission without making a job
      parameters:
        - $ref: "#/components/parameters/objective"
        - $ref: "#/components/parameters/method"
        - $ref: "#/components/parameters/time_limit"
        - $ref: "#/components/parameters/work_limit"
        - $ref: "#/components/parameters/gap"
        - $ref: "#/components/parameters/threads"
        - $ref: "#/components/parameters/seed"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/warm_start"
        - $ref: "#/components/parameters/priority"
        - $ref: "#/components/parameters/label"
        - $ref: "#/components/parameters/webhook"
        - $ref: "#/components/parameters/incremental"
        - $ref: "#/components/parameters/room"
        - $ref: "#/components/parameters/min_layer"
        - $ref: "#/components/parameters/max_layer"
        - $ref: "#/components/parameters/clock_min_layer"
        - $ref: "#/components/parameters/clock_max_layer"
        - $ref: "#/components/parameters/adjustment"
        - $ref: "#/components/parameters/gcell_size"
        - $ref: "#/components/parameters/via_cost"
        - $ref: "#/components/parameters/max_stretch"
      requestBody: {$ref: "#/components/requestBodies/Instance"}
      responses:
        "200":
          description: The submission would be accepted.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/InstanceDescription"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "408": {$ref: "#/components/responses/TooSlow"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "415": {$ref: "#/components/responses/UnknownEncoding"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/verify:
    post:
      tags: [jobs]
      operationId: verifyResult
      summary: Check a result, and its certificate
      parameters:
        - name: job
          in: query
          description: |
            A job whose instance stands in if the form has none, and whose result and certificate
            do if the form has no result.
          schema: {type: string, format: uuid}
        - $ref: "#/components/parameters/format"
        - name: objective
          in: query
          description: For a routing that names none. Only `wirelength` forbids overflow. It is the default, but under soft capacities `score` is.
          schema: {$ref: "#/components/schemas/Objective"}
        - name: time_limit
          in: query
          description: Seconds for the check. By default, and at most, the server's `--max-check-time`.
          schema: {type: number, minimum: 0}
        - $ref: "#/components/parameters/min_layer"
        - $ref: "#/components/parameters/max_layer"
        - $ref: "#/components/parameters/clock_min_layer"
        - $ref: "#/components/parameters/clock_max_layer"
        - $ref: "#/components/parameters/adjustment"
        - $ref: "#/components/parameters/gcell_size"
        - $ref: "#/components/parameters/via_cost"
        - $ref: "#/components/parameters/max_stretch"
      requestBody:
        content:
          multipart/form-data:
            schema:
              type: object
              properties:
                instance: {type: string, format: binary, description: "In any input format; or the parts of a `qoblib` one."}
                def: {type: string, format: binary}
                lef: {type: array, items: {type: string, format: binary}}
                weights: {type: string, format: binary}
                cap: {type: string, format: binary}
                nets: {type: string, format: binary}
                result: {type: string, format: binary, description: In any output format that lists trees.}
                certificate: {type: string, format: binary}
      responses:
        "200":
          description: The verdict, also if the result does not hold.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Verdict"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "408": {$ref: "#/components/responses/TooSlow"}
        "409": {$ref: "#/components/responses/NoResult"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "415": {$ref: "#/components/responses/UnknownEncoding"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /metrics:
    get:
      tags: [service]
      operationId: getMetrics
      summary: Figures for Prometheus
      responses:
        "200":
          description: The metrics.
          content:
            # For generators that do not know the type below.
            text/plain:
              schema: {type: string}
            application/openmetrics-text:
              schema: {type: string}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /healthz:
    get:
      tags: [service]
      operationId: getHealth
      security: []
      summary: Whether the process is alive
      responses:
        "200": {$ref: "#/components/responses/Healthy"}

  /readyz:
    get:
      tags: [service]
      operationId: getReadiness
      security: []
      summary: Whether the database takes writes
      responses:
        "200": {$ref: "#/components/responses/Healthy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /:
    get:
      tags: [service]
      operationId: getPage
      security: []
      summary: A page to submit and watch jobs
      responses:
        "200":
          description: The page.
          content:
            text/html: {}

  /docs:
    get:
      tags: [service]
      operationId: getReference
      security: []
      summary: This document as a page
      responses:
        "200":
          description: The page.
          content:
            text/html: {}

  /openapi.yaml:
    get:
      tags: [service]
      operationId: getOpenApi
      security: []
      summary: This document
      responses:
        "200":
          description: This document.
          content:
            # For generators that do not know the type below.
            text/plain:
              schema: {type: string}
            application/yaml: {}

webhooks:
  jobEnded:
    post:
      operationId: jobEnded
      summary: Sent to a job's `webhook` when it has ended, at least once
      security: []
      parameters:
        - {name: webhook-id, in: header, required: true, description: The job's id., schema: {type: string}}
        - {name: webhook-timestamp, in: header, required: true, description: Seconds since 1970., schema: {type: integer}}
        - name: webhook-signature
          in: header
          required: true
          description: "`v1,` and the HMAC-SHA256 of `ID.TIMESTAMP.BODY` in base64. With two secrets, two of these with a space between."
          schema: {type: string}
      requestBody:
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Job"}
      responses:
        "2XX":
          description: Received.
        "410":
          description: No more tries. Any other answer leads to another, not before its `Retry-After`.

components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      description: Needed if the server was started with `--token` or `--users`. To a user, the jobs of others do not exist.

  parameters:
    id:
      name: id
      in: path
      required: true
      schema: {type: string, format: uuid}
    objective:
      name: objective
      in: query
      description: By default `wirelength` with capacities or a single net, else `congestion`.
      schema: {$ref: "#/components/schemas/Objective"}
    method:
      name: method
      in: query
      description: By default `exact`.
      schema: {$ref: "#/components/schemas/Method"}
    time_limit:
      name: time_limit
      in: query
      description: Seconds of solving, over all attempts. Time in the queue does not count. By default 60, or the server's `--max-time-limit` if that is less.
      schema: {type: number, exclusiveMinimum: 0, maximum: 1000000000}
    work_limit:
      name: work_limit
      in: query
      description: A limit that does not depend on the clock, for repeatable runs.
      schema: {type: integer, format: int64, minimum: 1}
    gap:
      name: gap
      in: query
      description: Stop at this relative gap between value and bound. By default 0, and 0.01 for a design.
      schema: {type: number, minimum: 0, maximum: 1}
    threads:
      name: threads
      in: query
      description: By default the worker's share of the cores; never more than its machine has.
      schema: {type: integer, minimum: 1, maximum: 256}
    seed:
      name: seed
      in: query
      schema: {type: integer, format: int64, minimum: 0, default: 0}
    format:
      name: format
      in: query
      description: By default the content decides.
      schema: {$ref: "#/components/schemas/InputFormat"}
    warm_start:
      name: warm_start
      in: query
      description: A job whose best routing, as it is now, is copied to start from.
      schema: {type: string, format: uuid}
    priority:
      name: priority
      in: query
      description: Among the jobs of one owner, higher runs first; among equals, the older job.
      schema: {type: integer, format: int32, default: 0}
    label:
      name: label
      in: query
      description: Text without control characters, to find jobs by.
      schema: {type: string, maxLength: 200}
    webhook:
      name: webhook
      in: query
      description: A URL to call when the job has ended, under a prefix that the server allows.
      schema: {type: string, maxLength: 2000}
    incremental:
      name: incremental
      in: query
      description: Reroute only the nets that the warm start does not serve, and those in their way. By default true for a design that has changed, unless `gap` is given.
      schema: {type: boolean}
    room:
      name: room
      in: query
      description: Search for the largest adjustment at which a design routes, and the smallest at which it provably does not.
      schema: {type: boolean, default: false}
    min_layer:
      name: min_layer
      in: query
      description: Of a design, the lowest layer with wires. By default the second routing layer.
      schema: {type: string}
    max_layer:
      name: max_layer
      in: query
      description: Of a design, the highest layer with wires. By default the top one.
      schema: {type: string}
    clock_min_layer:
      name: clock_min_layer
      in: query
      description: The same as `min_layer` for nets with `USE CLOCK`.
      schema: {type: string}
    clock_max_layer:
      name: clock_max_layer
      in: query
      description: The same as `max_layer` for nets with `USE CLOCK`.
      schema: {type: string}
    adjustment:
      name: adjustment
      in: query
      description: The share of a design's tracks that is held back, by default `0.25`. `LAYER=0.4` is for one layer. May be repeated.
      schema: {type: array, items: {type: string}}
    gcell_size:
      name: gcell_size
      in: query
      description: In microns. By default 15 of a design's track pitches.
      schema: {type: number, exclusiveMinimum: 0, maximum: 100000}
    via_cost:
      name: via_cost
      in: query
      description: What a via of a design costs, in steps from gcell to gcell. By default 1.
      schema: {type: number, minimum: 0.01, maximum: 1000}
    max_stretch:
      name: max_stretch
      in: query
      description: For all nets of a design, a factor from 1 to 1000, or `none`.
      schema: {type: string}

  requestBodies:
    Instance:
      required: true
      description: |
        An instance in any input format, plain, gzipped or in an archive. The content type is
        ignored, except that a form is taken apart: one file, or the files of a design, of an
        `ispd24` or of a `qoblib` instance.
      content:
        application/octet-stream:
          schema: {type: string, format: binary}
        application/json:
          schema: {type: object, additionalProperties: true}
          example:
            grid: {width: 5, height: 4}
            nets:
              - {name: clk, terminals: [[0, 0], [4, 3], [2, 1]]}
              - {name: d0, terminals: [[0, 3], [4, 0]]}
        multipart/form-data:
          schema:
            type: object
            properties:
              file: {type: string, format: binary}
              def: {type: string, format: binary}
              lef: {type: array, items: {type: string, format: binary}, description: "The technology's, then the cells'."}
              weights: {type: string, format: binary, description: "Critical nets, one a line: `name weight [max_stretch]`."}
              cap: {type: string, format: binary, description: The `.cap` file of ISPD 2024.}
              nets: {type: string, format: binary, description: Its `.net` file.}
              arcs: {type: string, format: binary}
              terms: {type: string, format: binary}
              param: {type: string, format: binary}
              roots: {type: string, format: binary}
              warm_start: {type: string, format: binary, description: A result file to start from.}

  responses:
    Job:
      description: The job.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Job"}
    Healthy:
      description: All is well.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Health"}
    BadRequest:
      description: A parameter, header or form is unknown or malformed.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    Unauthorized:
      description: The server has tokens, and the request has none of them.
      headers:
        WWW-Authenticate:
          required: true
          schema: {type: string}
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    Forbidden:
      description: The server has no token, and the request comes from another web page or host name.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    NotFound:
      description: There is no such job.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    NoResult:
      description: The job has no result or certificate, or none yet.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    KeyInUse:
      description: The idempotency key belongs to another request.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    TooSlow:
      description: The body came too slowly.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    UnknownEncoding:
      description: The `Content-Encoding` is not `gzip`.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    Busy:
      description: The queue, the streams, the checks, the downloads or the room for bodies are at their limit.
      headers:
        Retry-After:
          required: true
          schema: {type: integer}
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    TooLarge:
      description: The body, or what it unpacks to, is above the server's limit.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    Unprocessable:
      description: A file or option is unusable or above a limit, such as that on memory, or the format cannot express the result.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    Unavailable:
      description: The database is away or full, or the folder for temporary files is full.
      headers:
        Retry-After:
          required: true
          schema: {type: integer}
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}

  schemas:
    State:
      description: An infeasible instance is `done`; `failed` is a fault of the service.
      type: string
      enum: [queued, running, done, cancelled, failed]
    Objective:
      type: string
      enum: [congestion, wirelength, congestion-wirelength, score]
    Method:
      type: string
      enum: [exact, heuristic, relaxation]
    InputFormat:
      type: string
      enum: [json, labyrinth, ispd, qoblib, steinlib, def, ispd24]
    Status:
      type: string
      enum: [optimal, feasible, infeasible, unknown]
    StopReason:
      type: string
      enum: [proved, gap, time_limit, work_limit, memory_limit, method, cancelled]

    Job:
      type: object
      required: [id, state, owner, queue_position, label, priority, options, attempts, created_at, started_at, finished_at, result, error]
      properties:
        id: {type: string, format: uuid}
        state: {$ref: "#/components/schemas/State"}
        owner: {type: [string, "null"], description: The user who submitted it.}
        queue_position: {type: [integer, "null"], minimum: 1, description: While the job is queued. A short job may end before its turn.}
        label: {type: [string, "null"]}
        priority: {type: integer}
        options: {$ref: "#/components/schemas/JobOptions"}
        attempts: {type: integer, description: How often a worker has taken the job.}
        created_at: {type: string, format: date-time}
        started_at: {type: [string, "null"], format: date-time, description: Of the first attempt.}
        finished_at: {type: [string, "null"], format: date-time}
        result:
          description: The best so far, without trees.
          anyOf: [{$ref: "#/components/schemas/Result"}, {type: "null"}]
        error: {type: [string, "null"], description: Why the job failed.}
        webhook: {$ref: "#/components/schemas/Webhook"}
    Webhook:
      type: object
      required: [url, state, tries]
      properties:
        url: {type: string}
        state: {type: string, enum: [pending, delivered, failed]}
        tries: {type: integer}
    JobOptions:
      description: As submitted, with the defaults, the objective and the format filled in.
      type: object
      required: [objective, method, time_limit, work_limit, gap, threads, seed, format, warm_start]
      properties:
        objective: {$ref: "#/components/schemas/Objective"}
        method: {$ref: "#/components/schemas/Method"}
        time_limit: {type: number}
        work_limit: {type: [integer, "null"], format: int64}
        gap: {type: number}
        threads: {type: [integer, "null"]}
        seed: {type: integer, format: int64}
        format: {$ref: "#/components/schemas/InputFormat"}
        warm_start: {type: [string, "null"], format: uuid}
        incremental: {type: boolean, description: Absent if false.}
        room: {type: boolean, description: Absent if false.}
        design: {$ref: "#/components/schemas/DesignOptions"}
    DesignOptions:
      description: Only for a design, and as submitted. Null stands for the default.
      type: object
      required: [min_layer, max_layer, clock_min_layer, clock_max_layer, adjustment, gcell_size, via_cost, max_stretch]
      properties:
        min_layer: {type: [string, "null"]}
        max_layer: {type: [string, "null"]}
        clock_min_layer: {type: [string, "null"]}
        clock_max_layer: {type: [string, "null"]}
        adjustment: {type: array, items: {type: string}}
        gcell_size: {type: [number, "null"]}
        via_cost: {type: [number, "null"]}
        max_stretch: {type: [string, "null"]}
    JobPage:
      type: object
      required: [jobs, next_cursor]
      properties:
        jobs:
          type: array
          items: {$ref: "#/components/schemas/Job"}
        next_cursor: {type: [string, "null"], description: Null on the last page.}

    Result:
      type: object
      required: [status, objective, stop_reason, congestion, wirelength, overflow, stats]
      properties:
        status: {$ref: "#/components/schemas/Status"}
        objective: {$ref: "#/components/schemas/Objective"}
        stop_reason:
          description: Null unless the job is `done` or `cancelled`.
          anyOf: [{$ref: "#/components/schemas/StopReason"}, {type: "null"}]
        congestion: {$ref: "#/components/schemas/Congestion"}
        wirelength: {$ref: "#/components/schemas/Wirelength"}
        overflow: {type: [integer, "null"], format: int64, description: The sum of load above capacity.}
        message: {type: string, description: "What the figures cannot say, such as which net cannot be connected."}
        room: {$ref: "#/components/schemas/Room"}
        score: {$ref: "#/components/schemas/Score"}
        stretch_lifted: {type: boolean, description: "True if the result is for a design without its default `max_stretch`; else absent."}
        stats: {$ref: "#/components/schemas/Stats"}
        design: {$ref: "#/components/schemas/Design"}
        bottleneck: {$ref: "#/components/schemas/Bottleneck"}
        fullest:
          description: The fullest resources first. In a job, only once it has ended.
          type: array
          items: {$ref: "#/components/schemas/Resource"}
        certified: {$ref: "#/components/schemas/Certified"}
        notes: {$ref: "#/components/schemas/Notes"}
        trees:
          description: Only in a downloaded result; empty without a routing.
          type: array
          items: {$ref: "#/components/schemas/Tree"}
    Room:
      description: |
        The result's routing is for `routes_at`, or for 0 if that is null. Its certificate and its
        bottleneck are for `fails_at`.
      type: object
      required: [routes_at, fails_at]
      properties:
        routes_at: {type: [number, "null"], description: The largest adjustment with a legal routing.}
        fails_at: {type: [number, "null"], description: The smallest that is proven to have none.}
    Design:
      description: A design's gcells, and what the routing takes of each layer. In a job, only once it has ended.
      type: object
      required: [die, gcell_size, gcells, microns, vias, wired_nets, layers]
      properties:
        die: {$ref: "#/components/schemas/Corners"}
        gcell_size: {type: number, description: In microns.}
        gcells: {type: array, minItems: 2, maxItems: 2, items: {type: integer}, description: Columns and rows.}
        microns: {type: number, description: "Of wire, without vias and weights."}
        vias: {type: integer, format: int64}
        wired_nets: {type: integer, description: The nets that had their wires already.}
        layers:
          description: By the third number of a point.
          type: array
          items: {$ref: "#/components/schemas/Layer"}
    Layer:
      description: Supply, demand and overflow count tracks, summed over the layer's gcell edges.
      type: object
      required: [name, direction, adjustment, supply, demand, overflow, microns, vias]
      properties:
        name: {type: string}
        direction: {type: string, enum: [horizontal, vertical]}
        adjustment: {type: [number, "null"], description: Null for a layer without wires.}
        supply: {type: integer, format: int64}
        demand: {type: integer, format: int64}
        overflow: {type: integer, format: int64}
        microns: {type: number}
        vias: {type: integer, format: int64, description: To the layer above.}
    Position:
      description: In microns.
      type: array
      minItems: 2
      maxItems: 2
      items: {type: number}
    Corners:
      description: The lower left and the upper right.
      type: array
      minItems: 2
      maxItems: 2
      items: {$ref: "#/components/schemas/Position"}
    Location:
      description: In a design, the middle of a gcell edge.
      type: object
      required: [layer, microns]
      properties:
        layer: {type: string}
        microns: {$ref: "#/components/schemas/Position"}
    Congestion:
      description: The largest load above capacity, and a proven lower bound on it.
      type: object
      required: [value, bound]
      properties:
        value: {type: [integer, "null"], format: int64}
        bound: {type: [integer, "null"], format: int64}
    Wirelength:
      description: The cost of all trees, and a proven lower bound on it; exact to six decimals.
      type: object
      required: [value, bound]
      properties:
        value: {type: [number, "null"]}
        bound: {type: [number, "null"]}
    Score:
      description: The score of ISPD 2024, and a proven lower bound on that of any trees. Only under soft capacities.
      type: object
      required: [value, bound, constant, parts]
      properties:
        value: {type: [number, "null"]}
        bound: {type: [number, "null"]}
        constant: {type: number, description: What the edges cost while no net uses them. It is part of both.}
        parts:
          description: Of the value.
          type: [object, "null"]
          required: [wires, vias, overflow]
          properties:
            wires: {type: number}
            vias: {type: number}
            overflow: {type: number}
    Stats:
      description: Summed over all attempts.
      type: object
      required: [seconds, nodes, iterations, columns, root_relaxation, work]
      properties:
        seconds: {type: number}
        nodes: {type: integer, format: int64}
        iterations: {type: integer, format: int64}
        columns: {type: integer, format: int64}
        root_relaxation: {type: [number, "null"]}
        work: {type: integer, format: int64, description: In the units of `work_limit`.}
    Bottleneck:
      description: Why the instance is infeasible, or why congestion cannot be lower.
      type: object
      required: [kind, sentence, region, edges, vertices, nets, needed, available]
      properties:
        kind: {type: string, enum: [cut, place, disconnected, search]}
        sentence: {type: string}
        region:
          anyOf: [{$ref: "#/components/schemas/Region"}, {type: "null"}]
        edges:
          description: Those of the cut, or after a search the most contested ones.
          type: array
          items: {$ref: "#/components/schemas/Edge"}
        vertices:
          type: array
          items: {$ref: "#/components/schemas/Vertex"}
        nets:
          type: array
          items: {type: string}
        needed: {type: [integer, "null"], format: int64, description: Tracks that the nets need.}
        available: {type: [integer, "null"], format: int64, description: Tracks that are there.}
        microns: {$ref: "#/components/schemas/Corners"}
    Region:
      description: A rectangle over all layers, with both corners in it.
      type: object
      required: [from, to]
      properties:
        from: {type: array, minItems: 2, maxItems: 2, items: {type: integer}}
        to: {type: array, minItems: 2, maxItems: 2, items: {type: integer}}
    Resource:
      description: An edge or a vertex.
      type: object
      required: [load, capacity, price]
      properties:
        edge: {$ref: "#/components/schemas/Edge"}
        vertex: {$ref: "#/components/schemas/Vertex"}
        load: {type: integer, format: int64}
        capacity: {type: [integer, "null"]}
        price: {type: [number, "null"], description: What one more track is estimated to save.}
        at: {$ref: "#/components/schemas/Location"}
    Certified:
      description: Present only if the certificate proves less than the result claims; what it does prove.
      type: object
      required: [congestion, wirelength, sentence]
      properties:
        congestion: {type: [integer, "null"], format: int64}
        wirelength: {type: [number, "null"]}
        score: {type: number}
        sentence: {type: string}
    Drawing:
      type: object
    Tree:
      type: object
      required: [net, edges]
      properties:
        net: {type: string}
        edges:
          type: array
          items: {$ref: "#/components/schemas/Edge"}
        pins:
          description: For a net with an `any` terminal, where the tree reaches each terminal, in their order.
          type: array
          items: {$ref: "#/components/schemas/Vertex"}
    Edge:
      type: array
      minItems: 2
      maxItems: 2
      items: {$ref: "#/components/schemas/Vertex"}
    Vertex:
      description: A point of a grid, or the number or name of a graph's vertex.
      oneOf:
        - {type: array, minItems: 2, maxItems: 3, items: {type: integer}}
        - {type: integer, format: int64}
        - {type: string}

    Event:
      type: object
      required: [id, event, data]
      properties:
        id: {type: string, pattern: "^[0-9]+$"}
        event: {type: string, enum: [state, incumbent, bound, progress, done]}
        data:
          type: string
          contentMediaType: application/json
          contentSchema: {$ref: "#/components/schemas/EventData"}
    EventData:
      description: The job's whole standing at an event of any kind.
      type: object
      required: [state, attempts, seconds, status, stop_reason, congestion, wirelength, overflow, message, stats, error]
      properties:
        state: {$ref: "#/components/schemas/State"}
        attempts: {type: integer}
        seconds: {type: number}
        status:
          anyOf: [{$ref: "#/components/schemas/Status"}, {type: "null"}]
        stop_reason:
          anyOf: [{$ref: "#/components/schemas/StopReason"}, {type: "null"}]
        congestion: {$ref: "#/components/schemas/Congestion"}
        wirelength: {$ref: "#/components/schemas/Wirelength"}
        overflow: {type: [integer, "null"], format: int64}
        message: {type: [string, "null"]}
        room: {$ref: "#/components/schemas/Room"}
        score: {$ref: "#/components/schemas/Score"}
        stats: {$ref: "#/components/schemas/Stats"}
        error: {type: [string, "null"]}

    Verdict:
      description: Values are as measured; bounds are those that the certificate confirms.
      type: object
      required: [holds, fault, stopped, certified, status, congestion, wirelength, overflow, note]
      properties:
        holds: {type: boolean}
        fault: {type: [string, "null"], description: The first step that fails.}
        stopped: {type: boolean, description: The check ran out of time or memory; nothing was refuted.}
        certified: {type: boolean, description: A certificate confirms the status and the bounds.}
        status:
          anyOf: [{$ref: "#/components/schemas/Status"}, {type: "null"}]
        congestion: {$ref: "#/components/schemas/Congestion"}
        wirelength: {$ref: "#/components/schemas/Wirelength"}
        overflow: {type: [integer, "null"], format: int64}
        note: {type: [string, "null"]}
        room: {$ref: "#/components/schemas/Room"}
        score: {$ref: "#/components/schemas/Score"}
        stretch_lifted: {type: boolean, description: "True if a design was checked without its default `max_stretch`; else absent."}
        design: {$ref: "#/components/schemas/Design"}
    InstanceDescription:
      type: object
      required: [name, format, objective, vertices, edges, nets, terminals]
      properties:
        name: {type: [string, "null"]}
        format: {$ref: "#/components/schemas/InputFormat"}
        objective: {$ref: "#/components/schemas/Objective"}
        vertices: {type: integer}
        edges: {type: integer}
        nets: {type: integer}
        terminals: {type: integer}
        notes: {$ref: "#/components/schemas/Notes"}
    Notes:
      description: What the reader of the instance has guessed, rounded or left out.
      type: array
      items: {type: string}
    Health:
      type: object
      required: [status]
      properties:
        status: {type: string, enum: [ok]}
    Problem:
      type: object
      required: [type, title, status, detail]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        detail: {type: string}
        line: {type: integer, description: "The line of the instance at fault, from 1."}
        field: {type: string, description: "The parameter, header, JSON field or file at fault."}
