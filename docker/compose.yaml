# nginx, two replicas of scl-fcgi, and PostgreSQL, serving the example on http://127.0.0.1:8080/.
#   export SCL_SECRET=$(openssl rand -hex 32) POSTGRES_PASSWORD=$(openssl rand -hex 16)
#   docker compose -f docker/compose.yaml up --build
# Keep both values: sessions need the first, and the database's volume the second.
# To send the shop's mail, export SCL_SMTP=smtp://user:password@host:587 as well.
name: scl

services:
  nginx:
    image: nginx:stable
    restart: unless-stopped
    ports:
      - "127.0.0.1:8080:80"
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
      - ../config/nginx/snippets:/etc/nginx/snippets:ro
      - ../www-example/public:/srv/site/public:ro
    depends_on:
      - scl

  # FastCGI has no authentication, so port 9000 is not published.
  scl:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    deploy:
      replicas: 2
    restart: unless-stopped
    # Longer than timeout_ms, so that running pages finish.
    stop_grace_period: 30s
    read_only: true
    cap_drop:
      - ALL
    environment:
      SCL_DATABASE: postgresql://scl:${POSTGRES_PASSWORD:?}@postgres/scl
      SCL_SECRET: ${SCL_SECRET:?}
      # While this is empty, mail is saved in data/outbox/.
      SCL_SMTP: ${SCL_SMTP:-}
      SCL_HEALTH_PATH: /healthz
      SCL_LOG_FORMAT: json
    volumes:
      # The site is in the image. Both replicas write here, and a new volume gets the owner that the image gave the folder.
      - data:/srv/site/data
      # Responses that wait to be read overflow into files here.
      - /var/tmp
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: scl
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "scl"]
      interval: 2s
      retries: 5
      # The first start runs initdb.
      start_period: 120s

volumes:
  data:
  database:
