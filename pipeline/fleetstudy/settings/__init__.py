"""Validated settings, one module a section. Defaults and meanings are in conf/."""
