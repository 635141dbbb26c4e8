# Build from the repository's root:  docker build -f docker/Dockerfile .

FROM debian:12-slim AS build
WORKDIR /source
COPY packages.txt .
RUN apt-get update && apt-get install -y --no-install-recommends $(sed -n 's/^\(build\|package\): *//p' packages.txt)
COPY . .
RUN cmake -S . -B build -G Ninja && cmake --build build && cpack --config build/CPackConfig.cmake -B build

FROM debian:12-slim
COPY --from=build /source/build/scl_*.deb /tmp/
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates /tmp/scl_*.deb \
    && rm -rf /tmp/scl_*.deb /var/lib/apt/lists/*
# Mount your own site over the example.
RUN mkdir -p /srv/site && cp -r /usr/share/scl/example/. /srv/site && install -d -o scl -g scl /srv/site/data
USER scl
EXPOSE 9000
CMD ["scl-fcgi", "--site", "/srv/site", "--listen", "0.0.0.0:9000"]
