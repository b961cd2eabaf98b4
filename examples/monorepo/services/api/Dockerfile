# syntax=dockerfile-x
# docker build -f services/api/Dockerfile .
FROM ../../docker/base
ENV SERVICE=api
COPY services/api/main.sh .
EXPOSE 8080
CMD ["sh", "main.sh"]
