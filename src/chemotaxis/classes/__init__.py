"""Turns a sense, feature, action or task that is written in Python into code for the kernel.

Read `loading/`, `identity/`, `trial/` and `compiler/`, and then `compiled_model.py`.
"""
