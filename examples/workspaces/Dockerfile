# syntax=dockerfile-x
# A plugin writes the steps for a workspace, from its package.json files.
#   docker build -t api examples/workspaces && docker run --rm api
#   docker build --target plan --output out examples/workspaces   shows what it writes

FROM --platform=$BUILDPLATFORM ./plugins/workspaces AS plan

# Only the manifests are copied, so an edit to the code leaves this stage cached.
FROM alpine AS installed
WORKDIR /app
INCLUDE stage://plan/manifests
# On a Node image, this is `npm ci`.
RUN find . -name package.json | sort > installed.txt

FROM --build-context=installed=installed stage://plan/packages#shop-worker AS worker
CMD ["sh", "packages/worker/dist/main.sh"]

FROM --build-context=installed=installed stage://plan/packages#shop-api AS api
CMD ["sh", "packages/api/dist/main.sh"]
