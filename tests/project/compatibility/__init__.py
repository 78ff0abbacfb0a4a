# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the public names of a build, and compares them with those of a release."""
