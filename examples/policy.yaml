# Statements about fixtures/fattree-4, for: bonsai check fixtures/fattree-4 --policy examples/policy.yaml
format: 1
statements:
  - name: every rack reaches every server
    from: ^tor-
    to: 10.0.0.0/21
    expect: reachable

  - name: web traffic to the first rack takes a short path
    to: 10.0.0.0/24
    protocol: tcp
    port: [80, 443]
    within: 5

  - name: other pods reach the first rack through the core
    from: ^tor-[1-3]-
    to: 10.0.0.0/24
    through: ^core-

  - name: no rack reaches the internet
    from: ^tor-
    to: 8.8.8.8
    expect: isolated
