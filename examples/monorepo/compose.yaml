# In this folder: docker compose build

services:
  api:
    image: example/api
    build:
      context: .
      dockerfile: services/api/Dockerfile
  web:
    image: example/web
    build: services/web
    ports:
      - "8080:8080"
  worker:
    image: example/worker
    build:
      context: .
      dockerfile: services/worker/Dockerfile
