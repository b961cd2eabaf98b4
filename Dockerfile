# The frontend image, from source. This is a plain Dockerfile, so that any engine can build it without us.

FROM rust:1.95-slim AS build
ARG TARGETPLATFORM
WORKDIR /src
# Without default features the binary is only the gateway. An explicit --target keeps the static
# linking away from procedural macros, which must be shared libraries. The gateway mostly waits
# for the daemon, so it is built for size.
RUN --mount=type=bind \
    --mount=type=cache,target=/usr/local/cargo/registry,sharing=locked \
    --mount=type=cache,id=dockerfile-x-$TARGETPLATFORM,target=/build \
    host="$(rustc --print host-tuple)" \
    && RUSTFLAGS="-C target-feature=+crt-static" CARGO_PROFILE_RELEASE_OPT_LEVEL=s \
        cargo build --release --locked --no-default-features \
        --package dockerfile-x --target "$host" --target-dir /build \
    && cp "/build/$host/release/dockerfile-x" /dockerfile-x

FROM scratch
COPY --from=build /dockerfile-x /dockerfile-x
LABEL moby.buildkit.frontend.network.none="true"
LABEL moby.buildkit.frontend.caps="moby.buildkit.frontend.inputs,moby.buildkit.frontend.subrequests,moby.buildkit.frontend.contexts,moby.buildkit.frontend.gitquerystring"
ENTRYPOINT ["/dockerfile-x", "gateway"]
