FROM scratch AS greeting
ARG NAME=world
COPY <<END /greeting.txt
Hello, $NAME!
END
