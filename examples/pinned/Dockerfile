# syntax=dockerfile-x
# check=error=true
# docker build examples/pinned
# dockerfile-x lock examples/pinned --update

# No digest stands here. Dockerfile.lock has it, and the build fails on a source that has none.
ARG ALPINE=3.22
FROM alpine:$ALPINE
CMD ["cat", "/etc/alpine-release"]
