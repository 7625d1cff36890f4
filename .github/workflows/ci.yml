name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      matrix:
        python: ["3.11", "3.12", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Fetch the third-party data, without which its tests skip
        run: |
          make install
          .venv/bin/srcp data fetch automobile
          .venv/bin/srcp data fetch stocks
          .venv/bin/srcp data fetch real
      - run: bash .ci/run
