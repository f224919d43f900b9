# This workflow has not been tried on GitHub. It only calls .ci/run, which installs what it needs.
name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # Debian, which packages SCRAM and Chromium
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # pip clones the checkout, to try the install from git
      - run: git config --global --add safe.directory '*'
      - run: .ci/run
