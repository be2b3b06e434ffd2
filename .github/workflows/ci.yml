# This workflow has not run yet.
name: ci

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: mamba-org/setup-micromamba@v2
      # The runner's MySQL conflicts with MariaDB.
      - run: |
          sudo apt-get purge --yes 'mysql-server*' 'mysql-client*'
          sudo "$(command -v deno)" run -A tools/system_packages.ts
      - run: deno task ok

  # Nothing has run on macOS or on Windows itself, so these two jobs report, and block no release.
  # Once a system passes, add its job to the needs of "publish".
  check-elsewhere:
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      # With CI=true a skip is a failure, and only Linux has all that the tests need.
      - run: CI=false deno task ok

  real-service:
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
        scope: [user, system]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - name: Add, kill, read and remove a service
        env:
          SUDO: ${{ runner.os == 'macOS' && matrix.scope == 'system' && 'sudo' || '' }}
        run: $SUDO "$(command -v deno)" run -A tools/real_service/main.ts --${{ matrix.scope }}

  # With JSR at hand, the package is bundled from the real standard library.
  pack:
    needs: check
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - name: The tag is the package's version
        if: github.ref_type == 'tag'
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version deno.json)"
      - run: deno task pack
      - name: The packed file passes its tests
        run: SMALLOPS_TARBALL=$(echo "$PWD"/dist/*.tgz) deno test -A --no-check tools/release/pack_test.ts
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: dist

  compile:
    if: github.ref_type == 'tag'
    needs: check
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - run: deno task compile --all
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist

  # Only the files that have passed on their own system are attached to the release.
  try:
    needs: compile
    continue-on-error: ${{ matrix.os != 'ubuntu-latest' }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-15-intel, target: x86_64-apple-darwin }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc.exe }
          - { os: windows-11-arm, target: aarch64-pc-windows-msvc.exe }
    runs-on: ${{ matrix.os }}
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: actions/download-artifact@v4
        with:
          name: dist
          path: dist
      - run: sh tools/release/compile_trial.sh dist "$TARGET"
      - uses: actions/upload-artifact@v4
        with:
          name: tried-${{ matrix.target }}
          path: dist/*-${{ matrix.target }}

  publish:
    needs: [pack, try]
    runs-on: ubuntu-latest
    permissions:
      contents: write
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - run: deno publish
      - uses: actions/download-artifact@v4
        with:
          name: package
          path: dist
      - uses: actions/download-artifact@v4
        with:
          pattern: tried-*
          merge-multiple: true
          path: dist
      - run: cd dist && sha256sum -- * >../SHA256SUMS && mv ../SHA256SUMS .
      - run: gh release create "$GITHUB_REF_NAME" dist/* --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
