# Fails a merge request that loses reachability, and links the report from it. Include it in .gitlab-ci.yml.
# It expects the configs in snapshot/, and bonsai's source in tools/bonsai/, as a git submodule for instance.
bonsai-diff:
  image: golang:1.26
  services:
    - name: batfish/allinone
      alias: batfish
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
      changes: ["snapshot/**/*"]
  variables:
    BATFISH_URL: http://batfish:9996
    GIT_DEPTH: "0"
    GIT_SUBMODULE_STRATEGY: normal
    XDG_CACHE_HOME: $CI_PROJECT_DIR/.cache # GitLab caches only what is inside the project
  cache:
    key: bonsai
    paths: [.cache/bonsai/revisions]
    when: always
  script:
    - go install -C tools/bonsai ./cmd/bonsai
    - curl --silent --fail --retry 60 --retry-delay 2 --retry-all-errors "$BATFISH_URL/v2/version"
    - set -o pipefail
    - bonsai diff --git "$CI_MERGE_REQUEST_DIFF_BASE_SHA" snapshot --fail-on loss --markdown | tee diff.md
  artifacts:
    when: always
    expose_as: bonsai diff
    paths: [diff.md]
