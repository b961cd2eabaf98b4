# syntax=dockerfile-x
# docker build --build-arg NAME=you --output out examples/hello

# An import: start from a stage of another file.
FROM ./lib/greeting#greeting

# An include: the instructions of another file, as if they stood here.
INCLUDE lib/about
