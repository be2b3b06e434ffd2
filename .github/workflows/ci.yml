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
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - if: runner.os == 'Linux'
        # The runner's MySQL conflicts with MariaDB.
        run: |
          sudo apt-get purge --yes 'mysql-server*' 'mysql-client*'
          sudo "$(command -v deno)" run -A tools/system_packages.ts
      # With CI=true a skip is a failure, and only Linux has all that the tests need.
      - run: CI=${{ runner.os == 'Linux' }} deno task ok

  compile:
    if: github.ref_type == 'tag'
    needs: check
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - name: The tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version deno.json)"
      - run: deno task compile --all
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist

  try:
    needs: compile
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
      - uses: actions/download-artifact@v4
        with:
          name: dist
      - name: Each file does a real job
        run: |
          chmod +x ./*-"$TARGET"
          printf 'Key,Value\r\nPORT,80' > sheet.csv
          ./gsheet2csv-"$TARGET" sheet.csv | grep -x 'PORT,80'
          ./gsheet2tsv-"$TARGET" sheet.csv | grep -x $'PORT\t80'
          ./gsheet2env-"$TARGET" sheet.csv | grep -x "export PORT='80'"
          ./sql-migrate-"$TARGET" init --sql-command sqlite
          export SQLITE_PATH=app.db
          ./sql-migrate-"$TARGET" up --apply
          ./sql-migrate-"$TARGET" status --live --check
          ./serviceman-"$TARGET" add --dryrun --name trial ./gsheet2csv-"$TARGET" | grep trial

  publish:
    needs: try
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
          name: dist
          path: dist
      - run: gh release create "$GITHUB_REF_NAME" dist/* --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
