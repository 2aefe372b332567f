name: test

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          # The test of `cargo install --git` cannot clone a shallow repository.
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # A newer clippy has new lints, so the version changes only by a commit.
      - run: rustup default 1.95.0
      - run: scripts/test
      - run: scripts/release
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist/
