# `check` takes one build context, and finds the files itself. It always runs, since an included file can have any
# name, and deleting one can break a build too.
- id: dockerfile-x-check
  name: dockerfile-x check
  description: Report the errors and warnings of a Dockerfile and of all the files that it uses
  entry: dockerfile-x check
  language: rust
  pass_filenames: false
  always_run: true
