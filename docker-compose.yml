# One container on SQLite:  docker compose up --build
# Many on PostgreSQL:       docker compose --profile cluster up --build --scale worker=4 server worker
#
# Ports are published to this machine alone. Set STEINERPACK_TOKEN before you publish them further.
# Any other STEINERPACK_* setting goes in the file .env.

x-steinerpack: &steinerpack
  build: .
  env_file:
    - path: .env
      required: false
  restart: unless-stopped

x-cluster: &cluster
  <<: *steinerpack
  profiles: [cluster]
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    STEINERPACK_DATABASE: postgres://steinerpack@postgres/steinerpack
    PGPASSWORD: ${POSTGRES_PASSWORD:-steinerpack}
    STEINERPACK_TOKEN:

services:
  steinerpack:
    <<: *steinerpack
    command: [serve, --allow-anonymous, --allow-host, steinerpack]
    ports:
      - "127.0.0.1:${STEINERPACK_PORT:-8080}:8080"
    environment:
      # Passed on if they are set.
      - STEINERPACK_TOKEN
      - STEINERPACK_WORKERS
      - STEINERPACK_LEASE
      - STEINERPACK_MAX_ATTEMPTS
      - STEINERPACK_MAX_BODY_BYTES
      - STEINERPACK_LOG
    volumes:
      - data:/data

  server:
    <<: *cluster
    command: [serve, --workers, "0", --allow-anonymous, --allow-host, server]
    ports:
      - "127.0.0.1:${STEINERPACK_CLUSTER_PORT:-8081}:8080"

  worker:
    <<: *cluster
    command: [worker]
    # The image's check asks the HTTP service, which a worker does not have.
    healthcheck:
      disable: true

  postgres:
    image: postgres:17
    profiles: [cluster]
    environment:
      POSTGRES_USER: steinerpack
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-steinerpack}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, steinerpack]
      interval: 2s
      retries: 30
    volumes:
      - postgres:/var/lib/postgresql/data
    restart: unless-stopped

volumes:
  data:
  postgres:
