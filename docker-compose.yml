services:
  steinerpack:
    build: .
    ports:
      # The service asks for no credentials, so only this machine may reach it.
      - "127.0.0.1:${STEINERPACK_PORT:-8080}:8080"
    environment:
      # Passed on if they are set.
      - STEINERPACK_WORKERS
      - STEINERPACK_LEASE
      - STEINERPACK_MAX_ATTEMPTS
      - STEINERPACK_MAX_BODY_BYTES
      - STEINERPACK_LOG
    volumes:
      - data:/data
    restart: unless-stopped

volumes:
  data:
