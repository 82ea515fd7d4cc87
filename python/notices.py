"""Prints the notices of the crates that a build links, as their licences ask.

python notices.py > licenses/THIRD-PARTY      # for the Python package
python notices.py FOLDER                      # for the command in .., or the C libraries in ../c
"""

import json
import re
import subprocess
import sys
import textwrap
from collections import defaultdict
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
PLATFORMS = [
    "aarch64-apple-darwin",
    "aarch64-unknown-linux-gnu",
    "x86_64-apple-darwin",
    "x86_64-pc-windows-msvc",
    "x86_64-unknown-linux-gnu",
]
NOTICE_FILE = re.compile("licen[cs]e|copying|copyright|notice", re.IGNORECASE)
MIT_TERMS = "Permission is hereby granted"
HEADING = """\
This build of omega-lp links the Rust crates below, and Rust's standard library (MIT OR Apache-2.0).
Their notices follow the list. The Apache License, which many of them offer, is in LICENSE-APACHE."""

Crate = dict[str, Any]


def cargo(folder: Path, *arguments: str) -> str:
    return subprocess.run(
        ["cargo", *arguments, "--locked"], cwd=folder, check=True, stdout=subprocess.PIPE
    ).stdout.decode()


def linked_crates(folder: Path) -> list[Crate]:
    """Those of other projects, without the macros and build scripts, which leave no code in the build."""
    targets = [f"--target={platform}" for platform in PLATFORMS]
    tree = cargo(folder, "tree", "--edges=normal,no-proc-macro", "--prefix=none", *targets)
    linked = set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))
    crates = json.loads(cargo(folder, "metadata", "--format-version=1"))["packages"]
    crates = [crate for crate in crates if crate["source"] and (crate["name"], crate["version"]) in linked]
    return sorted(crates, key=title)


def title(crate: Crate) -> str:
    return f"{crate['name']} {crate['version']}"


def notices(crate: Crate) -> list[str]:
    folder = Path(crate["manifest_path"]).parent
    names = sorted(path.name for path in folder.iterdir() if path.is_file() and NOTICE_FILE.match(path.name))
    texts = [(folder / name).read_text("utf-8").strip() for name in names if "apache" not in name.lower()]
    # Some crates name the licence, and do not ship its text.
    if "MIT" in crate["license"] and not any(MIT_TERMS in text for text in texts):
        authors = [re.sub(r"\s*<.*>", "", author) for author in crate["authors"]] or [f"the authors of {crate['name']}"]
        ours = (HERE / "licenses/LICENSE-MIT").read_text("utf-8")
        texts.append(f"Copyright (c) {', '.join(authors)}\n\n{ours[ours.index(MIT_TERMS) :].strip()}")
    if not texts:
        raise SystemExit(f"{title(crate)} ({crate['license']}) ships no notice")
    return texts


def main() -> None:
    crates = linked_crates(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE)
    bearers = defaultdict(list)
    for crate in crates:
        for text in notices(crate):
            bearers[text].append(title(crate))
    listed = [f"{title(crate)}, {crate['license']}, {crate['repository'] or ''}".rstrip(", ") for crate in crates]
    parts = [HEADING, "\n".join(listed)]
    for text, titles in bearers.items():
        parts += ["=" * 80, textwrap.fill(", ".join(titles), 80, break_on_hyphens=False), text]
    sys.stdout.buffer.write(("\n\n".join(parts) + "\n").encode())


if __name__ == "__main__":
    main()
