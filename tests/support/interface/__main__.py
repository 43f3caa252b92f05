"""Write the record of the checked-out code: ``python -m tests.support.interface COMMIT``."""

import argparse
import json

from tests.support.interface.records import DESCRIBERS, record_path


def main() -> None:
    parser = argparse.ArgumentParser(description="Record the public interface of the code in this folder.")
    parser.add_argument("release", help="the commit or the version, which names the record")
    path = record_path(parser.parse_args().release)
    if path.exists():
        parser.error(f"{path} exists. The record of a release never changes.")
    record = {section: describe() for section, describe in DESCRIBERS.items()}
    path.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
