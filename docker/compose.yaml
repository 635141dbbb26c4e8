# nginx, two replicas of scl-fcgi, and PostgreSQL, serving the example on http://127.0.0.1:8080/.
#   export SCL_SECRET=$(openssl rand -hex 32) POSTGRES_PASSWORD=$(openssl rand -hex 16)
#   docker compose -f docker/compose.yaml up --build
# Keep both values: sessions need the first, and the database's volume the second.
name: scl

services:
  nginx:
    image: nginx:stable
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
    read_only: true
    cap_drop:
      - ALL
    environment:
      SCL_DATABASE: postgresql://scl:${POSTGRES_PASSWORD:?}@postgres/scl
      SCL_SECRET: ${SCL_SECRET:?}
      SCL_HEALTH_PATH: /healthz
      SCL_LOG_FORMAT: json
    volumes:
      - ../www-example:/srv/site:ro
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: scl
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "scl"]
      interval: 2s

volumes:
  database:
