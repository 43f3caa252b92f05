"""Readers and writers of users' files. `registry` lists the formats, `files` reads and `export` writes."""
