FROM rust:1.95-slim-bookworm AS build
# HiGHS is compiled from source, and its bindings are generated with libclang.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends cmake g++ libclang-dev make \
 && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --release --locked \
 && cp target/release/steinerpack /usr/local/bin/

FROM debian:bookworm-slim
# curl is for the health check. A new volume takes its owner from /data.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends curl libstdc++6 \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --user-group --no-create-home steinerpack \
 && install --directory --owner steinerpack --group steinerpack /data
COPY --from=build /usr/local/bin/steinerpack /usr/local/bin/
USER 10001:10001
WORKDIR /data
VOLUME /data
ENV STEINERPACK_LISTEN=0.0.0.0:8080 \
    STEINERPACK_DATABASE=sqlite:/data/steinerpack.db
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=3s CMD ["curl", "--fail", "--silent", "--noproxy", "*", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["steinerpack"]
# Who can reach the server is decided by where its port is published. STEINERPACK_TOKEN still applies.
CMD ["serve", "--allow-anonymous"]
