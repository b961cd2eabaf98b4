# In this folder: docker buildx bake

group "default" {
  targets = ["api", "web", "worker"]
}

# These two read common/ and docker/, so their context is the whole repository.
target "service" {
  matrix     = { service = ["api", "worker"] }
  name       = service
  dockerfile = "services/${service}/Dockerfile"
  tags       = ["example/${service}"]
}

target "web" {
  context = "services/web"
  tags    = ["example/web"]
}
