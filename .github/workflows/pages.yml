# Needs Settings > Pages > Source: GitHub Actions.
name: Publish the suite's report and the manual

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions: { contents: read, pages: write, id-token: write }
concurrency: { group: pages }

jobs:
  pages:
    runs-on: ubuntu-latest
    environment: { name: github-pages, url: "${{ steps.deploy.outputs.page_url }}" }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.13" }
      - run: make docs
      - run: .venv/bin/cobcd report published/suite.parquet -o site/index.html
      - run: cp -r build/manual/html site/manual
      - uses: actions/upload-pages-artifact@v3
        with: { path: site }
      - id: deploy
        uses: actions/deploy-pages@v4
