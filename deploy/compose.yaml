# Copy settings.example to .env, fill it in, and run `docker compose up --detach`. See docs/operations.md.
name: equipoise

x-equipoise: &equipoise
  build: {context: .., dockerfile: deploy/Dockerfile}
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    EQUIPOISE_URL: ${EQUIPOISE_URL:?Set EQUIPOISE_URL in .env}
    EQUIPOISE_BEHIND_PROXY: "1"
    DATABASE_URL: postgresql://equipoise@database/equipoise
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    REDIS_URL: redis://broker:6379/0
  volumes: ["home:/var/lib/equipoise"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  proxy:
    image: caddy:2
    restart: unless-stopped
    environment:
      EQUIPOISE_URL: ${EQUIPOISE_URL:?Set EQUIPOISE_URL in .env}
      EQUIPOISE_UPSTREAM: web:8000
    ports: ["80:80", "443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "certificates:/data"]

  web:
    <<: *equipoise
    command: [serve, --workers, "0", --host, 0.0.0.0]
    depends_on:
      database: {condition: service_healthy}
      broker: {condition: service_started}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 5m

  worker:
    <<: *equipoise
    command: [worker, --processes, "2"]
    depends_on:
      web: {condition: service_healthy}

  trainer:
    <<: *equipoise
    command: [worker, --training]
    depends_on:
      web: {condition: service_healthy}

  database:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: equipoise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    command:
      - postgres
      # Its log would otherwise quote the values of a statement that fails.
      - --log_min_error_statement=panic
      - --log_error_verbosity=terse
      # For solid-state disks and short queries.
      - --random_page_cost=1.1
      - --jit=off
      # For a cohort of thousands.
      - --shared_buffers=1GB
      - --work_mem=32MB
      - --default_toast_compression=lz4
    # Parallel queries share their work_mem there, and Docker's default is 64 MB.
    shm_size: 512mb
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, equipoise]
      interval: 5s

  broker:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]

volumes:
  home:
  database:
  certificates:
