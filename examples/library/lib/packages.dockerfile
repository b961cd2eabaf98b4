# Installs Alpine packages. Downloads stay in a cache mount, so they are reused and add nothing to the image.

# PACKAGES are the names to install, separated by spaces
ARG PACKAGES
RUN --mount=type=cache,id=apk,target=/var/cache/apk,sharing=locked \
    apk add --cache-dir=/var/cache/apk --update-cache ${PACKAGES:?name the packages to install}
