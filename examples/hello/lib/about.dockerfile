LABEL org.opencontainers.image.title="hello"
COPY <<END /about.txt
This image was built from three Dockerfiles.
END
