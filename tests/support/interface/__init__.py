"""Describe LSR's public interface as plain data, and compare it with the record of a release.

At a release, write its record into tests/saved with

    python -m tests.support.interface COMMIT

The description reaches the product as a user does, so it does not depend on where the code lives.
"""
