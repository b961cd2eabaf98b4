# Reads the npm or Yarn workspace in the build context, and writes two files:
#   /manifests  the steps that copy only what an install needs
#   /packages   a stage for each package, built on the stage `installed`, which the importer hands in

FROM busybox AS run
# WORKSPACE is the folder of the workspace in the stage `installed`.
ARG WORKSPACE=/app
# BUILD_STEPS is the macro that builds one package. It gets the package's folder as PACKAGE.
ARG BUILD_STEPS=/build-package
RUN --mount=context=.,target=/plugin --mount=target=/workspace cd /workspace && sh /plugin/plan.sh /out

FROM scratch
COPY --from=run /out /
