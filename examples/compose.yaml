# Three Batfish servers for bonsai to spread shards and questions over:
#
#   docker compose -f examples/compose.yaml up -d
#   export BATFISH_URL=127.0.0.1:9991,127.0.0.1:9992,127.0.0.1:9993
#   bonsai pull snapshot -o model
#
# The servers share nothing, so each needs an address of its own: do not put a load balancer in front.
# They must be the same release. Batfish has no login by default, so the ports stay on loopback.

x-batfish: &batfish
  image: batfish/allinone
  restart: unless-stopped
  mem_limit: 3g
  environment:
    JAVA_TOOL_OPTIONS: -Xmx2g
    LC_ALL: C.UTF-8

services:
  batfish-1:
    <<: *batfish
    ports: ["127.0.0.1:9991:9996"]
  batfish-2:
    <<: *batfish
    ports: ["127.0.0.1:9992:9996"]
  batfish-3:
    <<: *batfish
    ports: ["127.0.0.1:9993:9996"]
