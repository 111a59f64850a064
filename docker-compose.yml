# Peakloop for a team. docs/deployment.md says how to start, back up and upgrade it.
name: peakloop

# Docker would otherwise keep every line for good.
x-logging: &logging
  driver: json-file
  options:
    max-size: 10m
    max-file: "5"

x-peakloop: &peakloop
  build: .
  logging: *logging
  init: true
  restart: unless-stopped
  environment: &settings
    PEAKLOOP_DATABASE_URL: postgresql://peakloop:${POSTGRES_PASSWORD:?put a password in .env}@postgres:5432/peakloop
    PEAKLOOP_BROKER_URL: redis://:${REDIS_PASSWORD:?put a password in .env}@redis:6379/0
    PEAKLOOP_LOG_FORMAT: json
    PEAKLOOP_RUN_TIME_LIMIT: ${PEAKLOOP_RUN_TIME_LIMIT:-}
    PEAKLOOP_SILENCE_LIMIT: ${PEAKLOOP_SILENCE_LIMIT:-}
    PEAKLOOP_RETENTION_DAYS: ${PEAKLOOP_RETENTION_DAYS:-}
    PEAKLOOP_QUOTA_GB: ${PEAKLOOP_QUOTA_GB:-}
    PEAKLOOP_STORAGE_LIMIT_GB: ${PEAKLOOP_STORAGE_LIMIT_GB:-}
    PEAKLOOP_DISK_RESERVE_GB: ${PEAKLOOP_DISK_RESERVE_GB:-}
    PEAKLOOP_DATABASE_DISK: /database-disk
  # It stays empty. It lies on the same disk as `history`, and so shows how full that is.
  volumes:
    - gauge:/database-disk:ro
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:17
    logging: *logging
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: peakloop
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put a password in .env}
    volumes:
      - history:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the image first runs a temporary server on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, peakloop]
      interval: 5s
      start_period: 60s

  # It carries only wake-ups, so it needs no volume.
  redis:
    image: redis:7.2
    logging: *logging
    restart: unless-stopped
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?put a password in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?put a password in .env}
    healthcheck:
      test: [CMD, redis-cli, -e, -p, "6379", ping]
      interval: 5s

  migrate:
    <<: *peakloop
    command: [peakloop, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *peakloop
    command: [peakloop, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      PEAKLOOP_REQUIRE_ACCOUNTS: "true"
      PEAKLOOP_PUBLIC_URL: ${PEAKLOOP_PUBLIC_URL:-}
      PEAKLOOP_TRUSTED_PROXIES: ${PEAKLOOP_TRUSTED_PROXIES:-}
    ports:
      - ${PEAKLOOP_PUBLISH:-127.0.0.1:8000}:8000
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/api/v1/ready')"]
      interval: 15s
      start_period: 30s

  # One process each, so `docker compose up --scale worker=8` uses eight cores.
  worker:
    <<: *peakloop
    command: [peakloop, worker, --workers, "1"]
    deploy:
      replicas: 2
    healthcheck:
      test: [CMD, peakloop, worker, --check]
      interval: 60s
      start_period: 60s

volumes:
  history:
  gauge:
