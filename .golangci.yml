version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - misspell
    - nolintlint
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        protocols:
          list-mode: lax
          files: ["**/compress/internal/protocol/**", "!**/protocol/bgp/**", "!$test"]
          deny:
            - pkg: bonsai/compress/internal/protocol/
              desc: a protocol knows no other; routes pass between them through the main RIB
        bgp:
          list-mode: lax
          files: ["**/compress/internal/protocol/bgp/**", "!$test"]
          allow: [bonsai/compress/internal/protocol/bgp/]
          deny:
            - pkg: bonsai/compress/internal/protocol/
              desc: a protocol knows no other; routes pass between them through the main RIB
        solver:
          list-mode: lax
          files: ["**/compress/internal/srp/**", "!$test"]
          deny:
            - pkg: bonsai/compress/internal/protocol/
              desc: the solver knows no protocol by name
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-parallel-runners: true
