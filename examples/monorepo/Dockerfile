# syntax=dockerfile-x
# docker build --target api examples/monorepo

# These two start from docker/base.dockerfile, which is built once for both.
FROM ./services/api AS api
FROM ./services/worker AS worker

# This one has a plain Dockerfile that expects its own folder as the context, and is imported unchanged.
FROM --context=./services/web ./services/web AS web
