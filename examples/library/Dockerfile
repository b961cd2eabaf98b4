# syntax=dockerfile-x
# docker build examples/library
#
# Each file in lib/ is a macro with parameters. Another repository would name it by URL, as in
#   INCLUDE --build-arg=PACKAGES=curl git+https://example.com/docker-library.git#v1:lib/packages

FROM alpine:3.22
INCLUDE --build-arg=PACKAGES="curl jq" lib/packages
INCLUDE --build-arg=USERNAME=web lib/user
CMD ["id"]
