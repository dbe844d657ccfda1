"""Mata, the second language: reader, compiler, values, library and bridge. Start at ``session``."""
