# Fails a pull request that loses reachability, and says why in a comment. Copy it to .github/workflows/.
# It expects the configs in snapshot/, and bonsai's source in tools/bonsai/, as a git submodule for instance.
name: bonsai
on:
  pull_request:
    paths: [snapshot/**]
  push: # fills the cache that pull requests start from
    branches: [main]
    paths: [snapshot/**]
permissions:
  contents: read
  pull-requests: write
jobs:
  diff:
    runs-on: ubuntu-latest
    services:
      batfish:
        image: batfish/allinone
        ports: ["9996:9996"]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 2 # a pull request is checked out merged, so its first parent is the target branch
          submodules: true
      - uses: actions/setup-go@v5
        with:
          go-version-file: tools/bonsai/go.mod
          cache-dependency-path: tools/bonsai/go.sum
      - run: go install -C tools/bonsai ./cmd/bonsai
      - uses: actions/cache@v4
        with:
          path: ~/.cache/bonsai/revisions
          key: bonsai-${{ github.sha }}
          restore-keys: bonsai-
      - name: Wait for Batfish
        run: curl --silent --fail --retry 60 --retry-delay 2 --retry-all-errors http://localhost:9996/v2/version
      - name: Keep the model of the main branch
        if: github.event_name == 'push'
        run: bonsai diff --git HEAD snapshot
      - name: Compare
        if: github.event_name == 'pull_request'
        shell: bash # which fails a pipe if its first command does
        run: bonsai diff --git HEAD^1 snapshot --fail-on loss --markdown | tee diff.md "$GITHUB_STEP_SUMMARY"
      - name: Comment
        if: ${{ !cancelled() && github.event_name == 'pull_request' && !github.event.pull_request.head.repo.fork }}
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
        run: if [ -s diff.md ]; then gh pr comment "$NUMBER" --body-file diff.md --edit-last --create-if-none; fi
