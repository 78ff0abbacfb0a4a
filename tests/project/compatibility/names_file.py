# SPDX-License-Identifier: GPL-3.0-or-later
"""The file of a release's names: a [section], then a line "name: fact | fact" for each name."""


def write(file, heading, sections):
    lines = [f"# {heading}"]
    for section, names in sections.items():
        lines += ["", f"[{section}]"]
        lines += [f"{name}: {' | '.join(facts)}" if facts else name
                  for name, facts in names.items()]
    file.write_text("\n".join(lines) + "\n")


def read(file):
    sections = {}
    for line in file.read_text().splitlines():
        if line.startswith("["):
            names = sections[line[1:-1]] = {}
        elif line and not line.startswith("#"):
            name, _, facts = line.partition(": ")
            names[name] = facts.split(" | ") if facts else []
    return sections
