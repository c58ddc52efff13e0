#!/usr/bin/env python3
"""Compress a snapshot for one destination, upload its slice, and go on in pybatfish.

    upload_slice.py SNAPSHOT DESTINATION [NETWORK]

Needs bonsai on the PATH. Batfish is the one at BATFISH_URL, or the local one.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pybatfish.client.session import Session
from pybatfish.datamodel import HeaderConstraints

Groups = dict[str, list[str]]  # a kept router -> the routers that it stands for


def bonsai(*args: str) -> Any:
    """Run bonsai and return its JSON. If it fails, it has said why: exit as it did."""
    done = subprocess.run(["bonsai", *args, "--json"], stdout=subprocess.PIPE, check=False)
    if done.returncode:
        sys.exit(done.returncode)
    return json.loads(done.stdout)


def upload_slice(snapshot: str, destination: str, network: str) -> tuple[Session, Groups]:
    """Use this in place of bf.init_snapshot. The session is right for the destination only."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        bonsai("compress", os.path.abspath(snapshot), "--dst", destination, "-o", str(out))
        classes = json.loads((out / "manifest.json").read_bytes())["classes"]
        if len(classes) > 1:
            sys.exit(f"{destination} spans {len(classes)} classes, each with its own slice: name one address")
        groups = json.loads((out / classes[0]["dir"] / "groups.json").read_bytes())["groups"]
        # This exits if Batfish computes other routes than the groups rest on.
        uploaded = bonsai("upload", str(out), "--network", network, "--confirm")
    if any(tie["decisive"] for tie in classes[0].get("ties") or []) or any(g.get("split") for g in groups):
        print("OPEN: the configuration does not settle the answer; the real network may differ.", file=sys.stderr)

    server = urlsplit(uploaded["batfish"])
    secure = server.scheme == "https"
    bf = Session(
        host=server.hostname,
        port=server.port or (443 if secure else 80),
        ssl=secure,
        api_key=os.environ.get("BATFISH_API_KEY") or "0" * 32,
    )
    bf.set_network(network)
    bf.set_snapshot(uploaded["snapshots"][0]["snapshot"])
    return bf, {kept: group["members"] for group in groups for kept in group["kept"]}


def main(snapshot: str, destination: str, network: str = "bonsai") -> None:
    bf, groups = upload_slice(snapshot, destination, network)

    # From here on it is plain pybatfish.
    questions: Any = bf.q  # they are loaded from the server, so they have no static types
    headers = HeaderConstraints(srcIps="198.51.100.1", dstIps=destination)
    for row in questions.traceroute(startLocation="/.*/", headers=headers).answer().frame().itertuples():
        outcomes = sorted({f"{trace.disposition} ({len(trace.hops)})" for trace in row.Traces})
        print(f"{', '.join(outcomes)} in VRF {row.Flow.ingressVrf} from {' '.join(groups[row.Flow.ingressNode])}")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
