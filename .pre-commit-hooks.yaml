# `check` takes one build context, and finds the files itself. It always runs, since an included file can have any
# name, and deleting one can break a build too.
- id: dockerfile-x-check
  name: dockerfile-x check
  description: Report the errors and warnings of a Dockerfile and of all the files that it uses
  entry: dockerfile-x check
  language: rust
  pass_filenames: false
  always_run: true
# The names are those that `fmt` takes in a folder. pre-commit's own type `dockerfile` would also bring templates.
- id: dockerfile-x-fmt
  name: dockerfile-x fmt
  description: Lay Dockerfiles out in one style, without changing any build
  entry: dockerfile-x fmt
  language: rust
  files: '(^|[/.])(?i:dockerfile|containerfile)$|(^|/)(Dockerfile|Containerfile)[._-][^/]*$'
  exclude: '(?i)\.(lock|dockerignore|bak|bash|bat|cmd|diff|ejs|env|erb|gotmpl|hbs|html|in|j2|jinja|jinja2|json|log|m4|md|mustache|orig|patch|ps1|pyc|rej|rst|sh|snap|swp|template|tmpl|toml|tpl|txt|yaml|yml|zsh)$|~$'
