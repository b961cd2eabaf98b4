# What every service starts from.
FROM alpine:3.22
RUN apk add --no-cache ca-certificates tzdata
RUN echo 'app:x:10001:10001::/app:/sbin/nologin' >> /etc/passwd
INCLUDE_ENVS runtime
COPY common /opt/common
WORKDIR /app
USER app
