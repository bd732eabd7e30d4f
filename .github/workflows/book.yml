name: Book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest # has Chrome and Node.js
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # the tests run the notebooks of released commits
      - uses: actions/setup-python@v7
        with:
          # The last is the default. The first is for the run on Colab's versions.
          python-version: |
            3.13
            3.11
          cache: pip
      - run: bash .ci/run
        env:
          HIVLIB_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: |
            _build/html/notebooks
            _build/html/id/notebooks

  pages:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5

  # The Binder and Colab buttons open this generated branch, whose notebooks set themselves up.
  notebooks:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    concurrency: notebooks
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: pip install .
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
          path: ${{ runner.temp }}/book
      - run: |
          hivlib copy "$RUNNER_TEMP/book" --source "git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY@$GITHUB_SHA"
          git switch --orphan notebooks
          git --work-tree "$RUNNER_TEMP/book" add --all
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit --message "Notebooks for $GITHUB_SHA"
          git push --force origin notebooks
