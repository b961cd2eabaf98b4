# syntax=dockerfile-x
# docker build -f services/worker/Dockerfile .
FROM ../../docker/base
ENV SERVICE=worker
COPY services/worker/main.sh .
CMD ["sh", "main.sh"]
