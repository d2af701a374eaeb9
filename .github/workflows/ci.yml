name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        # The oldest that is supported, and Lambda's.
        node: [20, 24]
    steps:
      - uses: actions/checkout@v5
        with:
          # The upgrade test builds the first release.
          fetch-depth: 0
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - uses: actions/setup-python@v6
        with:
          # LocalStack needs 3.13, and the last is the default.
          python-version: |
            3.13
            3.11
      - run: .ci/run
