#!/usr/bin/env python3
"""Runs the README's model, and keeps its report's picture of the policy as the README's figure."""

import base64
import contextlib
import re
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    code = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "README.md").read_text())[0]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec(code, {})
        page = Path("shop.html").read_text()
    picture = re.findall(r'alt="order\[0\] against[^>]*base64,([^"]*)', page)[0]
    (ROOT / "docs" / "figures" / "shop_policy.svg").write_bytes(base64.b64decode(picture))
