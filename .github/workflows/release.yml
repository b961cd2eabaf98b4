# It needs no settings. docs/releasing.md has those with which it also pushes the image to a registry.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    # Only when it is named does bash get `pipefail`.
    shell: bash

jobs:
  plan:
    runs-on: ubuntu-24.04
    outputs:
      prerelease: ${{ steps.plan.outputs.prerelease }}
      latest: ${{ steps.plan.outputs.latest }}
    steps:
      - uses: actions/checkout@v6
        with:
          # For the other tags.
          fetch-depth: 0
      - id: plan
        env:
          REGISTRY: ${{ vars.REGISTRY }}
          HAS_REGISTRY_LOGIN: >-
            ${{ vars.REGISTRY_USES_GITHUB_TOKEN == 'true' || (vars.REGISTRY_USER != '' && secrets.REGISTRY_TOKEN != '') }}
        run: scripts/release-plan "$GITHUB_REF_NAME" | tee -a "$GITHUB_OUTPUT"

  ci:
    needs: plan
    uses: ./.github/workflows/ci.yml

  # Each architecture is built on a machine of its own, since compiling under emulation is slow.
  binary:
    needs: plan
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    # A binary that is linked on the runner itself can need a glibc that Debian 12 and Ubuntu 22.04 lack.
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: scripts/release dist
      - uses: actions/upload-artifact@v7
        with:
          name: release-binary-${{ matrix.runner }}
          path: dist/*
          if-no-files-found: error

  image:
    needs: plan
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - run: scripts/release-image dist
      - name: Build an example with the archive
        run: |
          docker image rm dockerfile-x:latest "dockerfile-x:$(scripts/version)"
          docker load --input dist/dockerfile-x-image-*.tar.gz
          docker build --output - examples/hello | tar -xO greeting.txt
      - uses: actions/upload-artifact@v7
        with:
          name: release-image-${{ matrix.runner }}
          path: dist/*
          if-no-files-found: error

  extension:
    needs: plan
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: scripts/release-extension dist
      - uses: actions/upload-artifact@v7
        with:
          name: release-extension
          path: dist/*
          if-no-files-found: error

  # The only job that can write, and it builds nothing.
  publish:
    needs: [plan, ci, binary, image, extension]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      packages: write
    env:
      LATEST: ${{ needs.plan.outputs.latest }}
      PRERELEASE: ${{ needs.plan.outputs.prerelease }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v8
        with:
          pattern: release-*
          path: dist
          merge-multiple: true
      - name: Push the image
        if: vars.REGISTRY != ''
        env:
          REGISTRY: ${{ vars.REGISTRY }}
          REGISTRY_USER: ${{ vars.REGISTRY_USER || github.actor }}
          # Never a fallback: a missing secret must not hand the repository's token to someone else's registry.
          REGISTRY_TOKEN: ${{ vars.REGISTRY_USES_GITHUB_TOKEN == 'true' && github.token || secrets.REGISTRY_TOKEN }}
        run: |
          docker login --username "$REGISTRY_USER" --password-stdin "${REGISTRY%%/*}" <<<"$REGISTRY_TOKEN"
          flags=()
          if [[ $LATEST == true ]]; then flags=(--latest); fi
          scripts/release-push dist "$REGISTRY/${GITHUB_REPOSITORY,,}" "${flags[@]}"
      - name: Publish the files
        working-directory: dist
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          sha256sum dockerfile-x-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes \
            --prerelease="$PRERELEASE" --latest="$LATEST" ./*
